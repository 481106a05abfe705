package accounts

import (
	"context"
	"crypto/rand"
	"encoding/hex"
	"fmt"

	"farebox/billing/ledger"
	"farebox/models"
)

const (
	keyPrefix = "sk_live_"
	keyBytes  = 32
)

// NewKey describes a key to create.
type NewKey struct {
	Name string
	// FormID, if given, lets a form make one key however often it is sent.
	FormID string
}

// refuseRepeat cannot answer a repeat with the first key, since that is not kept.
func (k NewKey) refuseRepeat(tx *models.Tx, account models.ID) error {
	if k.FormID == "" {
		return nil
	}
	once := throttle{subject: hashOf(fmt.Sprintf("key form %s %q %s", account, k.FormID, k.Name)), limit: 1}
	wait, err := once.count(tx, SignInLifetime) // a form dies with the sign-in that it was drawn for
	if err == nil && wait > 0 {
		err = models.Errorf(models.Conflict, "This form has made its key already. If you did not get to copy it, revoke it and create another.")
	}
	return err
}

// CreatedKey is the only place where a key itself ever appears.
type CreatedKey struct {
	models.Key
	Secret string
}

// CreateKey makes a key for an account.
func (s *Service) CreateKey(ctx context.Context, actor Actor, id models.ID, input NewKey) (created CreatedKey, err error) {
	var checks models.Checks
	input.Name = requireLine(&checks, "name", input.Name, MaxNameLength)
	if err := checks.Err(); err != nil {
		return created, err
	}
	err = s.db.Write(ctx, func(tx *models.Tx) error {
		// Under the account's lock, so that a suspension at the same moment announces this key too.
		_, err := s.ledger.Update(tx, id, func(*ledger.Book) (err error) {
			if _, err := changeable(tx, actor, id); err != nil {
				return err
			}
			if err := input.refuseRepeat(tx, id); err != nil {
				return err
			}
			created, err = createKey(tx, actor, id, input)
			return err
		})
		return err
	})
	return created, err
}

func createKey(tx *models.Tx, actor Actor, account models.ID, input NewKey) (CreatedKey, error) {
	var random [keyBytes]byte
	_, _ = rand.Read(random[:]) // never fails
	digits := hex.EncodeToString(random[:])
	created := CreatedKey{Secret: keyPrefix + digits}
	created.Key = models.Key{
		ID: models.NewID(tx.Now), AccountID: account, Name: input.Name, Hash: hashOf(created.Secret),
		Display: keyPrefix + digits[:5] + "..." + digits[len(digits)-4:], CreatedAt: tx.Now,
	}
	if err := tx.Create(&created.Key).Error; err != nil {
		return CreatedKey{}, err
	}
	return created, leaveTrail(tx, actor, account, "key.create", "%s %q", created.Display, created.Name)
}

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

// RevokeKey stops a key for good. Revoking it again changes nothing.
func (s *Service) RevokeKey(ctx context.Context, actor Actor, keyID models.ID) error {
	key, err := s.Key(ctx, actor, keyID)
	if err != nil {
		return err
	}
	return s.db.Write(ctx, func(tx *models.Tx) error {
		revoked := tx.Model(&key).Where("revoked_at IS NULL").Update("revoked_at", tx.Now)
		if revoked.Error != nil {
			return revoked.Error
		}
		// Also when another node has revoked it, since this one may not have heard yet.
		if err := s.announceKeys(tx, "id = ?", keyID); err != nil || revoked.RowsAffected == 0 {
			return err
		}
		return leaveTrail(tx, actor, key.AccountID, "key.revoke", "%s %q", key.Display, key.Name)
	})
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
