package usage

import (
	"context"
	"time"

	"farebox/billing/accounts"
	"farebox/models"
)

// LastUse is when each of the keys last made a call, even a refused one. A key that made none is left out.
func (s *Service) LastUse(ctx context.Context, actor accounts.Actor, id models.ID, keyIDs []models.ID) (map[models.ID]time.Time, error) {
	if _, err := s.accounts.Visible(ctx, actor, id); err != nil {
		return nil, err
	}
	var rows []struct {
		KeyID      models.ID
		LastCallAt time.Time
	}
	err := s.db.Read(ctx).Raw(`SELECT key_id, max(last_call_at) AS last_call_at FROM call_rollups
		WHERE account_id = ? AND key_id = ANY(?::uuid[]) GROUP BY 1`, id, models.IDArray(keyIDs)).Scan(&rows).Error
	last := make(map[models.ID]time.Time, len(rows))
	for _, row := range rows {
		last[row.KeyID] = row.LastCallAt.UTC()
	}
	return last, err
}
