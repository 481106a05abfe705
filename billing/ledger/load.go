package ledger

import (
	"context"
	"fmt"
	"slices"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgtype/zeronull"

	"farebox/models"
)

// savedBook is a book's row as it stands in the database.
type savedBook struct {
	stamp    int64
	standing Standing
	totals   Totals
	terms    []Terms
	front    front
	gauge    gauge
	// frontHoldID is zero if the book's place for a hold is free. ownFrontHold is that hold, if this node wrote it last.
	frontHoldID  models.ID
	ownFrontHold *holdRow
}

// front is the figures of the grant being spent, which are kept on the book's row.
type front struct{ id, remaining, held, taken int64 }

// One statement reads a book with its grants, so the two agree even with no lock held.
const selectBooks = `
SELECT b.account_id, b.stamp, b.period, b.free_from, b.plan, b.blocks, b.overage_enabled, coalesce(b.overage_cap, -1), b.own_allowance,
	b.prior_overage_room, b.debt, b.last_grant, b.month_terms, b.last_entry, b.used, b.overage_used, b.overage_held,
	b.front_grant, b.front_remaining, b.front_held, b.front_taken, b.is_bought, b.next_plan, b.next_blocks, b.overage_barred, b.low_balance,
	(b.front_hold->>0)::uuid, ` + grantColumns + `
FROM books b LEFT JOIN grants g ON g.account_id = b.account_id AND g.live
WHERE b.account_id = ANY($1::uuid[])`

const grantColumns = `coalesce(g.id, 0), coalesce(g.kind, ''), g.ends_at, coalesce(g.size, 0),
	coalesce(g.remaining, 0), coalesce(g.held, 0), coalesce(g.taken, 0), coalesce(g.ended, false)`

// scanGrant reads a row that ends with grantColumns. The grant's ID is 0 if the row has none.
func scanGrant(row pgx.CollectableRow, leading ...any) (*Grant, error) {
	var g Grant
	err := row.Scan(append(leading,
		&g.ID, &g.Kind, (*zeronull.Timestamptz)(&g.EndsAt), &g.Size, &g.Remaining, &g.Held, &g.Taken, &g.Ended)...)
	g.EndsAt, g.saved = g.EndsAt.UTC(), new(g.GrantState)
	return &g, err
}

func collectBooks(rows pgx.Rows) (map[models.ID]*Book, error) {
	defer rows.Close()
	books := make(map[models.ID]*Book)
	for rows.Next() {
		b := new(Book)
		front := &b.saved.front
		grant, err := scanGrant(rows, &b.Account, &b.saved.stamp, &b.Period, &b.FreeFrom, &b.Plan, &b.Blocks, &b.OverageEnabled, &b.OverageCap, &b.OwnAllowance,
			&b.PriorOverageRoom, &b.Debt, &b.LastGrant, &b.MonthTerms, &b.LastEntry, &b.Used, &b.OverageUsed, &b.OverageHeld,
			&front.id, &front.remaining, &front.held, &front.taken, &b.IsBought, &b.NextPlan, &b.NextBlocks, &b.OverageBarred, &b.LowBalance,
			&b.saved.frontHoldID)
		if err != nil {
			return nil, fmt.Errorf("read a book: %w", err)
		}
		if books[b.Account] == nil {
			b.saved.standing, b.saved.totals, b.saved.terms = b.Standing, b.Totals, slices.Clone(b.MonthTerms)
			books[b.Account] = b
		}
		if grant.ID == front.id {
			grant.Remaining, grant.Held, grant.Taken = front.remaining, front.held, front.taken
		}
		if grant.ID != 0 {
			books[b.Account].include(grant)
		}
	}
	for _, b := range books {
		b.saved.gauge = b.gauge()
	}
	return books, rows.Err()
}

func loadBooks(ctx context.Context, db models.Querier, accounts []models.ID) (map[models.ID]*Book, error) {
	rows, _ := db.Query(ctx, selectBooks, models.IDArray(accounts))
	return collectBooks(rows)
}

func loadGrants(ctx context.Context, db models.Querier, where string, args ...any) ([]*Grant, error) {
	rows, _ := db.Query(ctx, `SELECT `+grantColumns+` FROM grants g WHERE `+where, args...)
	return pgx.CollectRows(rows, func(row pgx.CollectableRow) (*Grant, error) { return scanGrant(row) })
}

// loadSpentGrants adds to the book those grants of the moves that it has let go.
func loadSpentGrants(ctx context.Context, db models.Querier, book *Book, moves models.Moves) error {
	var missing []int64
	for _, move := range moves {
		if book.grant(move.Grant) == nil {
			missing = append(missing, move.Grant)
		}
	}
	stored, err := loadGrants(ctx, db, `account_id = $1 AND id = ANY($2)`, book.Account, missing)
	if err != nil {
		return fmt.Errorf("read spent grants: %w", err)
	}
	if len(stored) != len(missing) {
		return fmt.Errorf("account %s lacks one of the grants %v", book.Account, missing)
	}
	for _, grant := range stored {
		book.include(grant)
	}
	return nil
}

// storedHold is a row of holds.
type storedHold struct {
	Account models.ID
	ID      models.ID
	Period  models.Month
	Parts   models.Moves
	Overage int64
	Expired bool
	KeyID   models.ID
	// CappedOn is a day, or 0 if the key has no cap.
	CappedOn int32
}

func (h storedHold) hold() Hold {
	hold := Hold{Period: h.Period, Parts: h.Parts, Overage: h.Overage}
	if h.CappedOn != 0 {
		hold.spending = spending{key: h.KeyID, day: day(h.CappedOn)}
	}
	return hold
}

const holdColumns = `account_id, id, period, parts, overage, expires_at <= clock_timestamp(),
	key_id, coalesce(capped_on - date '1970-01-01', 0)`
