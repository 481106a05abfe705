package webhooks

import (
	"context"
	"slices"

	"github.com/jackc/pgx/v5"

	"farebox/models"
)

const deleteBatch = 5000

// FanOut makes a delivery of each event for each endpoint that is on and wants it, unless its account's plan has no webhooks.
func (s *Service) FanOut(tx *models.Tx, events []models.Event) error {
	owners := make([]models.ID, len(events))
	for i, event := range events {
		owners[i] = event.AccountID
	}
	var endpoints []models.Webhook
	query := forUpdate(tx).Select("id", "account_id", "types").Order("id").
		Where("disabled_at IS NULL AND (account_id IS NULL OR account_id = ANY(?::uuid[]))", models.IDArray(owners))
	if plans := plansThatSubscribe(s.Catalogs.Current().Catalog); plans != nil {
		query = query.Where("(account_id IS NULL OR (SELECT plan FROM books WHERE books.account_id = webhooks.account_id) IN ?)", plans)
	}
	if err := query.Find(&endpoints).Error; err != nil {
		return err
	}
	var rows models.Columns
	for _, endpoint := range endpoints {
		for _, event := range events {
			if wants(endpoint, event) {
				rows.Row().ID(endpoint.OwnerID()).ID(endpoint.ID).ID(event.ID).ID(event.AccountID).Time(event.CreatedAt).Text(string(event.Type))
			}
		}
	}
	if rows.Len() == 0 {
		return nil
	}
	return tx.Pgx(func(ctx context.Context, conn *pgx.Conn) error {
		_, err := conn.Exec(ctx, insertDeliveries, rows.Args(tx.Now)...)
		return err
	})
}

const insertDeliveries = `
WITH made AS (
	INSERT INTO deliveries (owner_id, webhook_id, event_id, account_id, created_at, type, state, due_at, retries)
	SELECT unnest($1::uuid[]), unnest($2::uuid[]), unnest($3::uuid[]), unnest($4::uuid[]), unnest($5::timestamptz[]), unnest($6::text[]),
		'pending', $7::timestamptz, true)
UPDATE webhooks SET wake_at = $7 WHERE id = ANY($2) AND (wake_at IS NULL OR wake_at > $7)`

func wants(endpoint models.Webhook, event models.Event) bool {
	return (endpoint.AccountID.IsZero() || endpoint.AccountID == event.AccountID) &&
		(len(endpoint.Types) == 0 || slices.Contains(endpoint.Types, event.Type))
}

// DeleteExpired drops the deliveries that are past their retention, and the secrets that no longer sign.
func (s *Service) DeleteExpired(ctx context.Context) error {
	now := s.DB.Now()
	err := s.DB.Read(ctx).Exec(`UPDATE webhooks SET old_secret = NULL, old_secret_until = NULL
		WHERE id IN (SELECT id FROM webhooks WHERE old_secret_until < ? FOR UPDATE SKIP LOCKED)`, now).Error
	for more := true; err == nil && more; {
		deleted := s.DB.Read(ctx).Exec(`DELETE FROM deliveries WHERE (owner_id, webhook_id, event_id) IN (
			SELECT owner_id, webhook_id, event_id FROM deliveries WHERE created_at < ? LIMIT ? FOR UPDATE SKIP LOCKED)`, now.Add(-Retention), deleteBatch)
		err, more = deleted.Error, deleted.RowsAffected == deleteBatch
	}
	return err
}
