package ledger

import (
	"context"
	"errors"
	"fmt"

	"farebox/models"
)

// A charge that commits after its caller has had a 503 ends in one of two ways: its node refunds it, or a
// retry takes its stored answer. Both write the claim's row, so only one of them can happen.

var errAnswerWithdrawn = errors.New("the stored answer's charge has just been refunded")

// TakeAnswer must succeed before a found answer is replayed.
func (l *Ledger) TakeAnswer(ctx context.Context, account models.ID, keyHash [32]byte, found FoundClaim) error {
	if found.WasReplayed {
		return nil
	}
	taken, err := l.db.Pool.Exec(ctx, `UPDATE claims SET replayed = true
		WHERE account_id = $1 AND key_hash = $2 AND request_id = $3 AND answer IS NOT NULL`, account, keyHash[:], found.RequestID)
	if err != nil {
		return fmt.Errorf("take a stored answer: %w", err)
	}
	if taken.RowsAffected() == 0 {
		return errAnswerWithdrawn
	}
	return nil
}

func (l *Ledger) refundUnlessReplayed(tx *models.Tx, call Call) error {
	if call.Claim != nil {
		// The account is locked before its claim, as in a batch.
		if _, err := l.Update(tx, call.Account, nil); err != nil {
			return err
		}
		var replayed bool
		err := tx.Raw(`UPDATE claims SET answer = CASE WHEN replayed THEN answer END
			WHERE account_id = ? AND key_hash = ? AND request_id = ? RETURNING replayed`,
			call.Account, call.Claim.KeyHash[:], call.RequestID).Scan(&replayed).Error
		if err != nil || replayed {
			return err
		}
	}
	_, err := l.Refund(tx, call.Account, call.RequestID, "", undeliveredReason)
	return err
}

// logUnconfirmed names the charges whose outcome a stopping node never learnt, and so cannot refund.
func (b *batcher) logUnconfirmed() {
	for _, s := range b.deferred {
		if s.result.Charged > 0 {
			b.logger.Error("a call may have been charged but was not answered; refund it through the admin API",
				"request_id", s.call.RequestID, "account", s.call.Account)
		}
	}
}
