package webhooks

import (
	"context"

	"farebox/billing/accounts"
	"farebox/models"
)

// SendTest queues a test event, which is tried once.
func (s *Service) SendTest(ctx context.Context, actor accounts.Actor, account, id models.ID) (delivery models.Delivery, err error) {
	_, err = s.change(ctx, actor, account, id, func(tx *models.Tx, endpoint *models.Webhook) error {
		if err := wake(tx, endpoint, "test events", TestsPerHour); err != nil {
			return err
		}
		delivery = models.Delivery{
			OwnerID: endpoint.OwnerID(), WebhookID: id, EventID: models.NewID(tx.Now), AccountID: account, CreatedAt: tx.Now,
			Type: models.EventWebhookTest, State: models.DeliveryPending, DueAt: &tx.Now,
		}
		if err := tx.Create(&delivery).Error; err != nil {
			return err
		}
		return leaveTrail(tx, actor, endpoint, "test", "")
	})
	return delivery, err
}

// SendAgain brings a pending delivery's next attempt forward to now, and gives one that has ended one attempt more.
func (s *Service) SendAgain(ctx context.Context, actor accounts.Actor, account, id, event models.ID) (delivery models.Delivery, err error) {
	_, err = s.change(ctx, actor, account, id, func(tx *models.Tx, endpoint *models.Webhook) error {
		if err := deliveriesOf(tx.DB, *endpoint).Where("event_id = ?", event).Take(&delivery).Error; err != nil {
			return models.OrNotFound(err, "delivery")
		}
		if len(delivery.Attempts) >= MaxAttempts {
			return models.Errorf(models.Conflict, "A delivery that has had %d attempts cannot be sent again.", MaxAttempts)
		}
		if err := wake(tx, endpoint, "deliveries sent again", ResendsPerHour); err != nil {
			return err
		}
		if delivery.State != models.DeliveryPending {
			delivery.State, delivery.Retries = models.DeliveryPending, false
		}
		if delivery.DueAt == nil || delivery.DueAt.After(tx.Now) {
			delivery.DueAt = &tx.Now
		}
		if err := store(tx, delivery); err != nil {
			return err
		}
		return leaveTrail(tx, actor, endpoint, "send_again", ": event "+event.String())
	})
	return delivery, err
}

// wake has a sender look at the endpoint, for a delivery that somebody has asked for.
func wake(tx *models.Tx, endpoint *models.Webhook, what string, perHour int) error {
	if !endpoint.IsOn() {
		return ErrSwitchedOff
	}
	if err := accounts.RequireHourlyTurn(tx, endpoint.AccountID, what, perHour); err != nil {
		return err
	}
	return tx.Exec("UPDATE webhooks SET wake_at = least(wake_at, ?) WHERE id = ?", tx.Now, endpoint.ID).Error
}

func store(tx *models.Tx, d models.Delivery) error {
	return tx.Exec("UPDATE deliveries SET state = ?, due_at = ?, retries = ?, attempts = ? WHERE owner_id = ? AND webhook_id = ? AND event_id = ?",
		d.State, d.DueAt, d.Retries, d.Attempts, d.OwnerID, d.WebhookID, d.EventID).Error
}
