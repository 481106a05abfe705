package accounts

import (
	"context"
	"database/sql"
	"time"

	"farebox/models"
)

const (
	// expiryNotice is how long before its end a key raises an alert, unless that is more than a quarter of its life.
	expiryNotice = 7 * 24 * time.Hour
	expiryBatch  = 1000
)

func keyFacts(key models.Key) models.EventFacts {
	facts := models.EventFacts{KeyID: key.ID, Name: key.Name, DisplayKey: key.Display}
	if key.ExpiresAt != nil {
		facts.ExpiresAt = new(key.ExpiresAt.UTC())
	}
	return facts
}

func publishKey(tx *models.Tx, kind models.EventType, key models.Key) error {
	return tx.Publish(models.NewEvent(tx.Now, key.AccountID, kind, "", keyFacts(key)))
}

// WarnOfExpiringKeys passes over a rotated key, whose end its owner has just chosen.
func (s *Service) WarnOfExpiringKeys(ctx context.Context) error {
	now := s.db.Now()
	var keys []models.Key
	err := s.db.Read(ctx).Where(`expires_at > @now AND expires_at <= @soon AND revoked_at IS NULL AND rotated_at IS NULL
		AND expires_at - (expires_at - created_at) / 4 <= @now
		AND NOT EXISTS (SELECT FROM events e WHERE e.account_id = api_keys.account_id AND once = 'key.expiring ' || api_keys.id)`,
		sql.Named("now", now), sql.Named("soon", now.Add(expiryNotice))).Order("expires_at, id").Limit(expiryBatch).Find(&keys).Error
	if err != nil || len(keys) == 0 {
		return err
	}
	events := make([]models.Event, len(keys))
	for i, key := range keys {
		events[i] = models.NewEvent(now, key.AccountID, models.EventKeyExpiring, "key.expiring "+key.ID.UUID(), keyFacts(key))
	}
	return s.db.Write(ctx, func(tx *models.Tx) error { return tx.Publish(events...) })
}
