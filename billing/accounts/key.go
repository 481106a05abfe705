package accounts

import (
	"context"

	"farebox/models"
)

// Key returns a key of an account that the actor may see.
func (s *Service) Key(ctx context.Context, actor Actor, keyID models.ID) (key models.Key, err error) {
	if err := s.db.Read(ctx).Where("id = ?", keyID).Take(&key).Error; err != nil {
		return models.Key{}, models.OrNotFound(err, "key")
	}
	if _, err = s.Visible(ctx, actor, key.AccountID); models.HasCode(err, models.NotFound) {
		return models.Key{}, models.Errorf(models.NotFound, "There is no such key.")
	}
	return key, err
}

// Keys lists an account's keys, the revoked ones too.
func (s *Service) Keys(ctx context.Context, actor Actor, id models.ID, request models.PageRequest) (models.Page[models.Key], error) {
	if _, err := s.Visible(ctx, actor, id); err != nil {
		return models.Page[models.Key]{}, err
	}
	return models.PageByID(s.db.Read(ctx).Where("account_id = ?", id), "id", request, func(k models.Key) models.ID { return k.ID })
}

// KeysByID returns those of the account's keys that are asked for, to name them in a list.
func (s *Service) KeysByID(ctx context.Context, actor Actor, id models.ID, keyIDs []models.ID) (map[models.ID]models.Key, error) {
	if _, err := s.Visible(ctx, actor, id); err != nil {
		return nil, err
	}
	var keys []models.Key
	err := s.db.Read(ctx).Where("account_id = ? AND id = ANY(?::uuid[])", id, models.IDArray(keyIDs)).Find(&keys).Error
	byID := make(map[models.ID]models.Key, len(keys))
	for _, key := range keys {
		byID[key.ID] = key
	}
	return byID, err
}

// announceKeys has every node look the keys up afresh: this one on commit, the others at their next poll.
func (s *Service) announceKeys(tx *models.Tx, where string, args ...any) error {
	var changed []struct{ Hash []byte }
	err := tx.Raw("INSERT INTO key_changes (hash) SELECT hash FROM api_keys WHERE "+where+" ON CONFLICT DO NOTHING RETURNING hash",
		args...).Scan(&changed).Error
	hashes := make([][]byte, len(changed))
	for i, row := range changed {
		hashes[i] = row.Hash
	}
	tx.AfterCommit(func() { s.keyring.forget(hashes) })
	return err
}
