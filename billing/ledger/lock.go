package ledger

import (
	"maps"

	"github.com/jackc/pgx/v5"

	"farebox/models"
)

const (
	lockBooks     = `SELECT account_id FROM books WHERE account_id = ANY($1::uuid[]) ORDER BY account_id FOR NO KEY UPDATE`
	lockFreeBooks = lockBooks + ` SKIP LOCKED`

	selectHolds = `SELECT ` + holdColumns + ` FROM holds WHERE account_id = ANY($1::uuid[])
		AND (expires_at <= clock_timestamp() OR array_position($2::uuid[], id) IS NOT NULL)`
)

// locked is what a transaction finds when it locks some accounts.
type locked struct {
	// books lacks the accounts that do not exist or were skipped.
	books   map[models.ID]*Book
	skipped map[models.ID]bool
	// holds are those that have expired, and those that were asked for.
	holds  []storedHold
	claims claimStates
}

// queue adds the statements that lock and read the accounts. The reads are statements of their
// own, since only a snapshot taken after the lock shows what its last holder wrote.
func (l *locked) queue(batch *pgx.Batch, lock string, accounts, holdRows []models.ID) {
	ids := models.IDArray(accounts)
	got := make(map[models.ID]bool, len(accounts))
	batch.Queue(lock, ids).Query(func(rows pgx.Rows) error {
		var account models.ID
		_, err := pgx.ForEachRow(rows, []any{&account}, func() error {
			got[account] = true
			return nil
		})
		return err
	})
	batch.Queue(selectBooks, ids).Query(func(rows pgx.Rows) (err error) {
		l.books, err = collectBooks(rows)
		l.skipped = make(map[models.ID]bool)
		maps.DeleteFunc(l.books, func(account models.ID, _ *Book) bool {
			l.skipped[account] = !got[account]
			return !got[account]
		})
		return err
	})
	batch.Queue(selectHolds, ids, models.IDArray(holdRows)).Query(func(rows pgx.Rows) (err error) {
		l.holds, err = pgx.CollectRows(rows, pgx.RowToStructByPos[storedHold])
		return err
	})
}
