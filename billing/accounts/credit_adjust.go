package accounts

import (
	"bytes"
	"context"
	"crypto/sha256"
	"fmt"
	"time"

	"farebox/billing/ledger"
	"farebox/models"
)

// Adjustment adds or removes credits.
type Adjustment struct {
	// Credits is signed.
	Credits int64
	Reason  string
	// ExpiresAt is zero for credits that never end.
	ExpiresAt time.Time
	// IdempotencyKey, if given, makes a repeat return the first entry.
	IdempotencyKey string
}

// RequireReason checks the reason for an entry, and returns it as it is stored.
func RequireReason(checks *models.Checks, reason string) string {
	return requireLine(checks, "reason", reason, MaxReasonLength)
}

// Adjust enters an admin's adjustment. Repeated says that its key had entered it already.
func (s *Service) Adjust(ctx context.Context, actor Actor, id models.ID, input Adjustment) (entry models.Entry, repeated bool, err error) {
	if err := actor.requireAdmin(); err != nil {
		return entry, false, err
	}
	var checks models.Checks
	input.Reason = RequireReason(&checks, input.Reason)
	input.ExpiresAt = input.ExpiresAt.UTC().Truncate(time.Microsecond)
	ledger.CheckAdjustment(&checks, input.Credits, input.ExpiresAt)
	if err := checks.Err(); err != nil {
		return entry, false, err
	}
	err = s.db.Write(ctx, func(tx *models.Tx) error {
		_, err := s.ledger.Update(tx, id, func(book *ledger.Book) (err error) {
			if repeated, err = input.findRepeat(tx, id, &entry); repeated || err != nil {
				return err
			}
			if _, err := changeable(tx, actor, id, Operate); err != nil {
				return err
			}
			entry, err = book.Adjust(tx.Now, input.Credits, input.ExpiresAt, models.Cause{Actor: actor.Name(), Reason: input.Reason})
			return err
		})
		if err != nil || repeated {
			return err
		}
		if input.IdempotencyKey != "" {
			if err := tx.Create(new(input.record(id, entry.Number))).Error; err != nil {
				return err
			}
		}
		actor.Reason = input.Reason
		return leaveTrail(tx, actor, id, "credits.adjust", "%+d", input.Credits)
	})
	return entry, repeated, err
}

func (a Adjustment) record(account models.ID, entryNumber int64) models.AdjustmentKey {
	input := fmt.Sprintf("%d %s %s", a.Credits, a.ExpiresAt.Format(time.RFC3339Nano), a.Reason)
	return models.AdjustmentKey{AccountID: account, KeyHash: hashOf(a.IdempotencyKey), InputHash: hashOf(input), EntryNumber: entryNumber}
}

// findRepeat runs under the account's lock, so of two at once the second finds the first.
func (a Adjustment) findRepeat(tx *models.Tx, account models.ID, entry *models.Entry) (bool, error) {
	if a.IdempotencyKey == "" {
		return false, nil
	}
	sought := a.record(account, 0)
	var known []models.AdjustmentKey
	if err := tx.Where("account_id = ? AND key_hash = ?", account, sought.KeyHash).Find(&known).Error; err != nil || len(known) == 0 {
		return false, err
	}
	if !bytes.Equal(known[0].InputHash, sought.InputHash) {
		return false, models.Errorf(models.Conflict, "That idempotency key was used for a different adjustment.")
	}
	return true, tx.Where("account_id = ? AND number = ?", account, known[0].EntryNumber).Take(entry).Error
}

func hashOf(text string) []byte {
	sum := sha256.Sum256([]byte(text))
	return sum[:]
}
