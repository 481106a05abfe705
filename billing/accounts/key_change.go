package accounts

import (
	"context"
	"time"

	"farebox/models"
)

// MaxOverlap is the longest that a rotated key goes on working.
const MaxOverlap = 7 * 24 * time.Hour

const rotationsPerDay = 10

// changeKey runs use under the account's lock, if the actor may change the key.
func (s *Service) changeKey(ctx context.Context, actor Actor, keyID models.ID, use func(*models.Tx, models.Key) error) error {
	key, err := s.Key(ctx, actor, keyID)
	if err != nil {
		return err
	}
	return s.db.Write(ctx, func(tx *models.Tx) error {
		if _, err := s.ledger.Update(tx, key.AccountID, nil); err != nil {
			return err
		}
		if _, err := permitted(tx.DB, actor, key.AccountID, RightTo(key, actor.userID())); err != nil {
			return err
		}
		if err := tx.Take(&key).Error; err != nil {
			return err
		}
		if err := use(tx, key); err != nil {
			return err
		}
		// Also if nothing changed: another node may have revoked it, and this one not heard yet.
		return s.announceKeys(tx, "id = ?", keyID)
	})
}

// RenameKey changes a key's name.
func (s *Service) RenameKey(ctx context.Context, actor Actor, keyID models.ID, name string) error {
	return s.changeKey(ctx, actor, keyID, func(tx *models.Tx, key models.Key) error {
		var checks models.Checks
		name = requireLine(&checks, "name", name, MaxNameLength)
		if err := checks.Err(); err != nil {
			return err
		}
		if err := tx.Model(&key).Update("name", name).Error; err != nil {
			return err
		}
		key.Name = name
		if err := publishKey(tx, models.EventKeyUpdated, key); err != nil {
			return err
		}
		return leaveTrail(tx, actor, key.AccountID, "key.rename", "%s %q", key.Display, name)
	})
}

// RevokeKey stops a key for good. Revoking it again changes nothing.
func (s *Service) RevokeKey(ctx context.Context, actor Actor, keyID models.ID) error {
	return s.changeKey(ctx, actor, keyID, func(tx *models.Tx, _ models.Key) error {
		return s.revokeKeys(tx, actor, "id = ?", keyID)
	})
}

func (s *Service) revokeKeys(tx *models.Tx, actor Actor, where string, args ...any) error {
	where += " AND revoked_at IS NULL"
	if err := s.announceKeys(tx, where, args...); err != nil {
		return err
	}
	var revoked []models.Key
	if err := tx.Raw("UPDATE api_keys SET revoked_at = ? WHERE "+where+" RETURNING *", append([]any{tx.Now}, args...)...).Scan(&revoked).Error; err != nil {
		return err
	}
	for _, key := range revoked {
		if err := publishKey(tx, models.EventKeyRevoked, key); err != nil {
			return err
		}
		if err := leaveTrail(tx, actor, key.AccountID, "key.revoke", "%s %q", key.Display, key.Name); err != nil {
			return err
		}
	}
	return nil
}

// RotateKey makes a key with the same name and options, and ends the old one after the overlap.
// The two share their limits and caps, so rotating resets none.
func (s *Service) RotateKey(ctx context.Context, actor Actor, keyID models.ID, overlap time.Duration) (created CreatedKey, err error) {
	err = s.changeKey(ctx, actor, keyID, func(tx *models.Tx, old models.Key) error {
		switch {
		case overlap < 0 || overlap > MaxOverlap:
			return models.FieldErrorf(models.Invalid, "overlap", "The old key can go on working for at most 7 days.")
		case old.RotatedAt != nil:
			return models.Errorf(models.Conflict, "This key has been rotated already. If you did not get to copy the new one, rotate that.")
		case !old.Works(tx.Now):
			return models.Errorf(models.Conflict, "This key no longer works. Create a new one.")
		}
		if err := requireTurn(tx, "rotations of this key", throttle{hashOf("rotate " + old.LineID.String()), rotationsPerDay, 24 * time.Hour}); err != nil {
			return err
		}
		next := old
		if !old.CreatedBy.IsZero() && !actor.IsAdmin() { // the operator's key stays the operator's, and so do its caps
			next.CreatedBy = actor.userID()
		}
		if created, err = createKey(tx, actor, next, s.catalogs.Current().KeyPrefix); err != nil {
			return err
		}
		old.RotatedAt = &tx.Now
		if end := tx.Now.Add(overlap); overlap == 0 {
			old.RevokedAt = &tx.Now
		} else if !old.HasExpired(end) {
			old.ExpiresAt = &end
		}
		if err := tx.Select("rotated_at", "revoked_at", "expires_at").Updates(&old).Error; err != nil {
			return err
		}
		facts := keyFacts(old)
		if facts.NewKeyID = created.ID; overlap == 0 {
			facts.ExpiresAt = &tx.Now
		}
		if err := tx.Publish(models.NewEvent(tx.Now, old.AccountID, models.EventKeyRotated, "", facts)); err != nil {
			return err
		}
		return leaveTrail(tx, actor, old.AccountID, "key.rotate", "%s to %s, with an overlap of %s", old.Display, created.Display, overlap)
	})
	return created, err
}
