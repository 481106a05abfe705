package notify

import (
	"context"
	"log/slog"
	"time"

	"farebox/billing/accounts"
	"farebox/billing/notify/webhooks"
	"farebox/models"
)

const (
	outboxInterval = 500 * time.Millisecond
	outboxBatch    = 500
	deleteBatch    = 5000
)

const takeEvents = `
WITH taken AS (
	DELETE FROM outbox WHERE (account_id, event_id) IN (
		SELECT account_id, event_id FROM outbox ORDER BY event_id LIMIT ? FOR UPDATE SKIP LOCKED)
	RETURNING account_id, event_id AS id)
SELECT events.* FROM taken JOIN events USING (account_id, id) ORDER BY id`

// Outbox turns committed events into mails and deliveries. Every node runs it, and each event goes to one.
type Outbox struct {
	DB       *models.DB
	Webhooks *webhooks.Service
}

// Run returns when ctx ends.
func (o Outbox) Run(ctx context.Context, logger *slog.Logger) {
	models.Poll(ctx, outboxInterval, logger, "events", o.drain)
}

func (o Outbox) drain(ctx context.Context) (err error) {
	var waiting bool
	err = o.DB.Pool.QueryRow(ctx, "SELECT EXISTS (SELECT FROM outbox)").Scan(&waiting)
	for until := time.Now().Add(outboxInterval); err == nil && waiting && time.Now().Before(until); {
		err = o.DB.Write(ctx, func(tx *models.Tx) error {
			var events []models.Event
			if err := tx.Raw(takeEvents, outboxBatch).Scan(&events).Error; err != nil {
				return err
			}
			waiting = len(events) == outboxBatch
			if err := accounts.MailAlerts(tx, events); err != nil {
				return err
			}
			return o.Webhooks.FanOut(tx, events)
		})
	}
	return err
}

// DeleteExpired drops the events that are past their retention, and have been passed on.
func (o Outbox) DeleteExpired(ctx context.Context) error {
	for {
		deleted := o.DB.Read(ctx).Exec(`DELETE FROM events WHERE (account_id, id) IN (SELECT account_id, id FROM events e WHERE created_at < ?
			AND NOT EXISTS (SELECT FROM outbox o WHERE o.account_id = e.account_id AND event_id = e.id) LIMIT ?)`, o.DB.Now().Add(-models.EventRetention), deleteBatch)
		if deleted.Error != nil || deleted.RowsAffected < deleteBatch {
			return deleted.Error
		}
	}
}
