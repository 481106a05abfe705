package webhooks

import (
	"context"
	"slices"
	"strings"

	"farebox/billing/accounts"
	"farebox/models"
)

// Change says what to change of an endpoint. A nil field stays as it is.
type Change struct {
	URL, Description *string
	// Types may point to nil, for all.
	Types *[]string
	// Enabled switches it. While it is off it misses new events, and the deliveries that it has wait.
	Enabled *bool
}

// Change changes an endpoint.
func (s *Service) Change(ctx context.Context, actor accounts.Actor, account, id models.ID, change Change) (models.Webhook, error) {
	return s.change(ctx, actor, account, id, func(tx *models.Tx, endpoint *models.Webhook) error {
		before := *endpoint
		if err := s.apply(tx, change, endpoint); err != nil {
			return err
		}
		changed := differences(before, *endpoint)
		if len(changed) == 0 {
			return nil
		}
		if err := tx.Save(endpoint).Error; err != nil {
			return err
		}
		return leaveTrail(tx, actor, endpoint, "update", ": "+strings.Join(changed, ", "))
	})
}

func (s *Service) apply(tx *models.Tx, change Change, endpoint *models.Webhook) error {
	var checks models.Checks
	if change.URL != nil && strings.TrimSpace(*change.URL) != endpoint.URL {
		endpoint.URL, endpoint.FailingSince = s.Guard.requireURL(&checks, *change.URL), nil
	}
	if change.Description != nil {
		endpoint.Description = accounts.OptionalLine(&checks, "description", *change.Description, MaxDescriptionLength)
	}
	if change.Types != nil {
		endpoint.Types = requireTypes(&checks, s.Catalogs.Current().Catalog, *change.Types, endpoint.Types)
	}
	switch {
	case change.Enabled == nil || *change.Enabled == endpoint.IsOn():
	case *change.Enabled:
		endpoint.DisabledAt, endpoint.DisabledFor, endpoint.FailingSince = nil, "", nil
	default:
		endpoint.DisabledAt, endpoint.DisabledFor = &tx.Now, models.DisabledByHand
	}
	return checks.Err()
}

func differences(before, after models.Webhook) (changed []string) {
	note := func(differs bool, what string) {
		if differs {
			changed = append(changed, what)
		}
	}
	note(before.URL != after.URL, "URL, which was at "+OriginOf(before.URL))
	note(before.Description != after.Description, "description")
	note(!slices.Equal(before.Types, after.Types), "events")
	note(before.IsOn() && !after.IsOn(), "switched off")
	note(!before.IsOn() && after.IsOn(), "switched on")
	return changed
}

// switchOff is Farebox's own doing, of which the endpoint's account is told.
func switchOff(tx *models.Tx, endpoint *models.Webhook, why models.DisabledFor) error {
	endpoint.DisabledAt, endpoint.DisabledFor = &tx.Now, why
	if err := tx.Save(endpoint).Error; err != nil || endpoint.AccountID.IsZero() {
		return err
	}
	facts := models.EventFacts{WebhookID: endpoint.ID, URL: OriginOf(endpoint.URL), Reason: string(why)}
	return tx.Publish(models.NewEvent(tx.Now, endpoint.AccountID, models.EventWebhookDisabled, "", facts))
}

// Delete removes an endpoint. What was waiting for it is never sent.
func (s *Service) Delete(ctx context.Context, actor accounts.Actor, account, id models.ID) error {
	_, err := s.change(ctx, actor, account, id, func(tx *models.Tx, endpoint *models.Webhook) error {
		if err := tx.Delete(endpoint).Error; err != nil {
			return err
		}
		return leaveTrail(tx, actor, endpoint, "delete", "")
	})
	return err
}
