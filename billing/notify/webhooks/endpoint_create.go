package webhooks

import (
	"context"
	"crypto/sha256"
	"fmt"
	"slices"
	"strings"
	"time"

	"farebox/billing/accounts"
	"farebox/billing/catalog"
	"farebox/models"
)

// onceLifetime is how long the gateway keeps an idempotency key.
const onceLifetime = 24 * time.Hour

// NewEndpoint describes one to create. Errors name its fields url, description and events.
type NewEndpoint struct {
	URL, Description string
	// Types is nil for all, those to come included.
	Types []string
	// Once, if given, is a form's id or an idempotency key. A repeat gets the endpoint that the first made.
	Once string
}

// WithSecret is an endpoint and the secret that signs its deliveries.
type WithSecret struct {
	models.Webhook
	SigningSecret string
}

// Create adds an endpoint.
func (s *Service) Create(ctx context.Context, actor accounts.Actor, account models.ID, input NewEndpoint) (WithSecret, error) {
	endpoint := models.Webhook{AccountID: account, Once: input.fingerprint()}
	err := s.Accounts.ChangeWebhooks(ctx, actor, account, func(tx *models.Tx) error {
		if endpoint.Once != nil {
			first := ownedBy(tx.DB, account).Where("once = ? AND created_at > ?", endpoint.Once, tx.Now.Add(-onceLifetime)).Limit(1).Find(&endpoint)
			if first.Error != nil || first.RowsAffected > 0 {
				return first.Error
			}
		}
		if err := s.requirePlan(tx, actor, account); err != nil {
			return err
		}
		var checks models.Checks
		endpoint.URL = s.Guard.requireURL(&checks, input.URL)
		endpoint.Description = accounts.OptionalLine(&checks, "description", input.Description, MaxDescriptionLength)
		endpoint.Types = requireTypes(&checks, s.Catalogs.Current().Catalog, input.Types, nil)
		if err := checks.Err(); err != nil {
			return err
		}
		if err := requireRoom(tx, account); err != nil {
			return err
		}
		endpoint.ID, endpoint.CreatedAt = models.NewID(tx.Now), tx.Now
		endpoint.Secret = s.newSecret(endpoint.ID)
		if err := tx.Create(&endpoint).Error; err != nil {
			return err
		}
		return leaveTrail(tx, actor, &endpoint, "create", "")
	})
	if err != nil {
		return WithSecret{}, err
	}
	return s.withSecret(endpoint)
}

func (n NewEndpoint) fingerprint() []byte {
	if n.Once == "" {
		return nil
	}
	sum := sha256.Sum256(fmt.Appendf(nil, "%q %q %q %q", n.Once, n.URL, n.Description, n.Types))
	return sum[:]
}

// requirePlan holds a member to the plans that may call a subscribe operation. The gateway has done that for a key.
func (s *Service) requirePlan(tx *models.Tx, actor accounts.Actor, account models.ID) error {
	plans := plansThatSubscribe(s.Catalogs.Current().Catalog)
	if plans == nil || actor.IsAdmin() || actor.KeyAccount == account {
		return nil
	}
	var plan string // the book is locked, and up to date
	if err := tx.Raw("SELECT plan FROM books WHERE account_id = ?", account).Scan(&plan).Error; err != nil || slices.Contains(plans, plan) {
		return err
	}
	return models.Errorf(models.Forbidden, "The account's plan has no webhooks. To add an endpoint, change to one that has: %s.", strings.Join(plans, ", "))
}

// plansThatSubscribe is nil if the catalog does not limit them.
func plansThatSubscribe(api *catalog.Catalog) (plans []string) {
	for _, operation := range api.Operations {
		if operation.Webhook != catalog.WebhookSubscribe {
			continue
		}
		if operation.Plans == nil {
			return nil
		}
		for _, plan := range operation.Plans {
			if !slices.Contains(plans, plan) {
				plans = append(plans, plan)
			}
		}
	}
	return plans
}

func requireRoom(tx *models.Tx, account models.ID) error {
	var count int64
	err := ownedBy(tx.Model(&models.Webhook{}), account).Count(&count).Error
	if err == nil && count >= MaxEndpoints {
		err = ErrTooMany
	}
	return err
}
