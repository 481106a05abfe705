package webhooks

import (
	"context"
	"slices"
	"strings"

	"gorm.io/gorm"

	"farebox/billing/accounts"
	"farebox/billing/catalog"
	"farebox/models"
)

// CheckPlan returns a Forbidden error for an account whose plan has no webhooks.
func (s *Service) CheckPlan(ctx context.Context, actor accounts.Actor, account models.ID) error {
	if err := s.Accounts.SeeWebhooks(ctx, actor, account); err != nil {
		return err
	}
	return s.requirePlan(s.DB.Read(ctx), actor, account)
}

// requirePlan holds a member to the plans that may call a subscribe operation. The gateway has done that for a key.
func (s *Service) requirePlan(db *gorm.DB, actor accounts.Actor, account models.ID) error {
	plans := plansThatSubscribe(s.Catalogs.Current().Catalog)
	if plans == nil || actor.IsStaff() || actor.KeyAccount == account {
		return nil
	}
	var plan string
	if err := db.Raw("SELECT plan FROM books WHERE account_id = ?", account).Scan(&plan).Error; err != nil || slices.Contains(plans, plan) {
		return err
	}
	return models.Errorf(models.Forbidden, "The account's plan has no webhooks, so no events are sent. Change to one that has: %s.", strings.Join(plans, ", "))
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
