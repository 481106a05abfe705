package webhooks

import (
	"context"
	"crypto/sha256"
	"fmt"
	"time"

	"farebox/billing/accounts"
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
		if err := s.requirePlan(tx.DB, actor, account); err != nil {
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

func requireRoom(tx *models.Tx, account models.ID) error {
	var count int64
	err := ownedBy(tx.Model(&models.Webhook{}), account).Count(&count).Error
	if err == nil && count >= MaxEndpoints {
		err = ErrTooMany
	}
	return err
}
