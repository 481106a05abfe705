package usage

import (
	"context"
	"slices"
	"time"

	"farebox/billing/accounts"
	"farebox/models"
)

// LastUse is when each of the keys last made a call, even a refused one. A key that made none is left out.
func (s *Service) LastUse(ctx context.Context, actor accounts.Actor, id models.ID, keyIDs []models.ID) (map[models.ID]time.Time, error) {
	callsByKey := byKey
	callsByKey.callsOnly = true
	keys, err := sumUpFor[KeyTotals](ctx, s, actor, id, AllTime(), callsByKey)
	last := make(map[models.ID]time.Time, len(keyIDs))
	for _, key := range keys {
		if slices.Contains(keyIDs, key.KeyID) {
			last[key.KeyID] = *key.LastCallAt
		}
	}
	return last, err
}
