package ledger

import (
	"context"
	"slices"
	"time"

	"github.com/jackc/pgx/v5"

	"farebox/models"
)

// Reverse takes credits back for a payment that was refunded or disputed: from the grant that it
// bought, and as a debt where that is spent or held. Nothing else takes a balance below zero.
func (b *Book) Reverse(now time.Time, grantID, credits int64, cause models.Cause) (models.Entry, error) {
	return b.reverse(now, credits, cause, func(grant *Grant) bool { return grant.ID == grantID })
}

// ReverseMonth is Reverse for a payment that bought a month's allowance or blocks.
func (b *Book) ReverseMonth(now time.Time, month models.Month, credits int64, cause models.Cause) (models.Entry, error) {
	return b.reverse(now, credits, cause, func(grant *Grant) bool { return month == b.Period && grant.isThisMonths() })
}

func (b *Book) reverse(now time.Time, credits int64, cause models.Cause, wasBought func(*Grant) bool) (models.Entry, error) {
	if err := checkPaid(credits); err != nil {
		return models.Entry{}, err
	}
	var moves models.Moves
	for _, grant := range slices.Backward(b.Grants) {
		if wasBought(grant) {
			part := min(credits, grant.Available())
			moves, credits = moves.Plus(grant.ID, -part), credits-part
		}
	}
	entry := b.post(now, models.Entry{Kind: models.EntryReversal, Moves: moves.Plus(models.DebtGrant, -credits), Cause: cause})
	b.tidy(now)
	return entry, nil
}

// Restore gives back some of what reversals took, the debt first, and returns what they still hold.
// Credits go back to their own grants, and so expire if those have ended. A debt may have been
// paid from any grant meanwhile, so its part comes back as credits that never end.
func (l *Ledger) Restore(tx *models.Tx, book *Book, taken models.Moves, credits int64, cause models.Cause) (models.Moves, error) {
	var back, grants models.Moves
	taken = slices.SortedFunc(slices.Values(taken), func(a, b models.Move) int { return int(a.Grant - b.Grant) })
	for _, move := range taken {
		part := min(credits, move.Credits)
		back, credits = back.Plus(move.Grant, part), credits-part
	}
	for _, move := range back {
		if taken = taken.Plus(move.Grant, -move.Credits); move.Grant != models.DebtGrant {
			grants = append(grants, move)
		}
	}
	err := tx.Pgx(func(ctx context.Context, conn *pgx.Conn) error { return loadSpentGrants(ctx, conn, book, grants) })
	if err != nil {
		return nil, err
	}
	if owed := back.Sum() - grants.Sum(); owed > 0 {
		forgiven := min(owed, book.Debt)
		if grants = grants.Plus(models.DebtGrant, forgiven); owed > forgiven {
			grants = grants.Plus(book.addGrant(TopUp, owed-forgiven, time.Time{}).ID, owed-forgiven)
		}
	}
	book.post(tx.Now, models.Entry{Kind: models.EntryRestoration, Moves: grants, Cause: cause})
	book.tidy(tx.Now)
	return taken, nil
}

// KeptOfMonth is how much of a month's allowance and blocks was spent, taken back or is still there.
// The rest has expired unused, or went with a plan.
func (l *Ledger) KeptOfMonth(tx *models.Tx, book *Book, month models.Month) (kept int64, err error) {
	err = tx.Pgx(func(ctx context.Context, conn *pgx.Conn) error {
		stored, err := loadGrants(ctx, conn, `account_id = $1 AND kind IN ('allowance', 'blocks') AND ends_at = $2`, book.Account, month.End())
		for _, grant := range stored {
			if live := book.grant(grant.ID); live != nil {
				grant = live
			}
			kept += grant.Taken + grant.Remaining
		}
		return err
	})
	return kept, err
}
