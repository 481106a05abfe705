package accounts

import (
	"context"

	"farebox/models"
)

// UsableKeys lists the working keys of an account that the actor may call with, newest first.
func (s *Service) UsableKeys(ctx context.Context, actor Actor, id models.ID) (keys []models.Key, err error) {
	account, err := permitted(s.db.Read(ctx), actor, id, ManageKeys)
	if err != nil {
		return nil, err
	}
	err = s.db.Read(ctx).Where("account_id = ? AND revoked_at IS NULL AND (expires_at IS NULL OR expires_at > ?) AND (? OR created_by = ?)",
		id, s.db.Now(), ManageAllKeys.Allows(account.Role), actor.userID()).Order("id DESC").Limit(models.MaxPageSize).Find(&keys).Error
	return keys, err
}

// BorrowKey lets the actor make one call with a key whose secret they do not have to hand.
// Each form gets one, so that reloading its answer costs nothing.
func (s *Service) BorrowKey(ctx context.Context, actor Actor, id, keyID models.ID, formID string) (key models.Key, err error) {
	err = s.db.Write(ctx, func(tx *models.Tx) error {
		if err := tx.Where("account_id = ? AND id = ?", id, keyID).Take(&key).Error; err != nil {
			return models.OrNotFound(err, "key")
		}
		if _, err := changeable(tx, actor, id, RightTo(key, actor.userID())); err != nil {
			return err
		}
		repeated, err := isRepeat(tx, id, formID, "call")
		if err == nil && repeated {
			err = models.Errorf(models.Conflict, "That call was sent already, and has not been repeated. Press Send to make another.")
		}
		return err
	})
	return key, err
}
