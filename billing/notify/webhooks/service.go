// Package webhooks keeps the endpoints to which events go, and sends them there.
//
// Each use case takes the account that owns the endpoint. A zero id stands for the operator, whose endpoints get
// every account's events, so a caller must never pass on an id that it could not parse.
package webhooks

import (
	"context"
	"net/url"
	"time"

	"gorm.io/gorm"
	"gorm.io/gorm/clause"

	"farebox/billing/accounts"
	"farebox/billing/catalog/versions"
	"farebox/models"
)

// The limits. Those on counts are for each account, and for the operator.
const (
	MaxEndpoints         = 10
	MaxURLLength         = 2000
	MaxDescriptionLength = 200
	MaxOverlap           = 7 * 24 * time.Hour

	TestsPerHour   = 60
	ResendsPerHour = 300
	// MaxAttempts is how many a delivery may have had and no longer be sent again.
	MaxAttempts = 50

	// Retention leaves a delivery that is sent again on its last day its event, which is kept longer.
	Retention = 30 * 24 * time.Hour
)

// The conflicts that a caller may want to tell apart.
var (
	ErrTooMany     error = models.Errorf(models.Conflict, "There can be at most %d webhook endpoints. Delete one first.", MaxEndpoints)
	ErrSwitchedOff error = models.Errorf(models.Conflict, "The endpoint is switched off. Switch it on first.")
)

// Service offers the use cases.
type Service struct {
	DB       *models.DB
	Accounts *accounts.Service
	Catalogs *versions.Store
	Secret   models.SecretKey
	Guard    Guard
}

func ownedBy(db *gorm.DB, account models.ID) *gorm.DB {
	if account.IsZero() {
		return db.Where("account_id IS NULL")
	}
	return db.Where("account_id = ?", account)
}

func find(db *gorm.DB, account, id models.ID) (endpoint models.Webhook, err error) {
	err = ownedBy(db, account).Where("id = ?", id).Take(&endpoint).Error
	return endpoint, models.OrNotFound(err, "webhook endpoint")
}

func forUpdate(tx *models.Tx) *gorm.DB {
	return tx.Clauses(clause.Locking{Strength: clause.LockingStrengthUpdate})
}

// change runs use on a locked endpoint, and returns it as use leaves it.
func (s *Service) change(ctx context.Context, actor accounts.Actor, account, id models.ID, use func(*models.Tx, *models.Webhook) error) (endpoint models.Webhook, err error) {
	err = s.Accounts.ChangeWebhooks(ctx, actor, account, func(tx *models.Tx) (err error) {
		if endpoint, err = find(forUpdate(tx), account, id); err != nil {
			return err
		}
		return use(tx, &endpoint)
	})
	return endpoint, err
}

func leaveTrail(tx *models.Tx, actor accounts.Actor, endpoint *models.Webhook, action, more string) error {
	return accounts.LeaveTrail(tx, actor, endpoint.AccountID, "webhook."+action, endpoint.ID.String()+" at "+OriginOf(endpoint.URL)+more)
}

// OriginOf is what trails, logs and alerts say of an endpoint's URL, whose path or query is often a secret.
func OriginOf(address string) string {
	parsed, _ := url.Parse(address) // checked when it was stored
	return parsed.Scheme + "://" + parsed.Host
}
