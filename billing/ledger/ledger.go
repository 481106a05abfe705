// Package ledger is the only writer of money.
//
// The rules are the methods of Book, which do no I/O. A Ledger applies them inside a use case's
// transaction. A Committer applies them to the gateway's calls, many to a transaction.
// Audit rebuilds the books from the entries alone.
package ledger

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/jackc/pgx/v5"

	"farebox/billing/catalog"
	"farebox/billing/catalog/versions"
	"farebox/models"
)

// Ledger reads books, and changes them inside a caller's transaction.
type Ledger struct {
	db       *models.DB
	catalogs *versions.Store
}

// New returns a Ledger.
func New(db *models.DB, catalogs *versions.Store) *Ledger { return &Ledger{db: db, catalogs: catalogs} }

// Open starts a new account's book on a plan of a pinned catalog, with this month's allowance.
func (l *Ledger) Open(tx *models.Tx, account models.ID, plan *catalog.Plan, freeFrom models.Month) (*Book, error) {
	err := tx.Exec("INSERT INTO books (account_id, plan, period, free_from) VALUES (?, ?, ?, ?)",
		account, plan.Name, models.MonthOf(tx.Now).Start().Format(time.DateOnly), freeFrom.Start().Format(time.DateOnly)).Error
	if err != nil {
		return nil, fmt.Errorf("open a book: %w", err)
	}
	return l.Update(tx, account, func(book *Book) error {
		book.grantMonth(tx.Now, plan)
		return nil
	})
}

// Update locks an account's book until the transaction ends, brings it up to date, lets change
// apply rules to it, and stores the result. Change may be nil, and may use the transaction.
func (l *Ledger) Update(tx *models.Tx, account models.ID, change func(*Book) error) (*Book, error) {
	books, err := l.UpdateAll(tx, []models.ID{account}, change)
	if err != nil {
		return nil, err
	}
	if len(books) == 0 {
		return nil, models.Errorf(models.NotFound, "There is no such account.")
	}
	return books[0], nil
}

// UpdateAll is Update for each of the accounts that exist.
func (l *Ledger) UpdateAll(tx *models.Tx, accounts []models.ID, change func(*Book) error) ([]*Book, error) {
	return l.update(tx, lockBooks, accounts, change)
}

func (l *Ledger) update(tx *models.Tx, lock string, accounts []models.ID, change func(*Book) error) ([]*Book, error) {
	var drafts []*draft
	err := tx.Pgx(func(ctx context.Context, conn *pgx.Conn) error {
		var found locked
		var batch pgx.Batch
		found.queue(&batch, lock, accounts, nil)
		if err := conn.SendBatch(ctx, &batch).Close(); err != nil {
			return fmt.Errorf("lock the books: %w", err)
		}
		var err error
		drafts, err = l.draftLocked(ctx, conn, found, tx.Now)
		return err
	})
	if err != nil {
		return nil, err
	}
	books := make([]*Book, len(drafts))
	for i, d := range drafts {
		books[i] = d.Book
		if change == nil {
			continue
		}
		if err := change(d.Book); err != nil {
			return nil, err
		}
	}
	var batch pgx.Batch
	if !new(writer).queue(&batch, drafts, true) {
		return books, nil
	}
	err = tx.Pgx(func(ctx context.Context, conn *pgx.Conn) error { return conn.SendBatch(ctx, &batch).Close() })
	if err != nil {
		return nil, fmt.Errorf("write the books: %w", err)
	}
	for _, d := range drafts {
		d.markSaved()
	}
	return books, nil
}

// draftLocked brings locked books up to date, and returns them in account order.
func (l *Ledger) draftLocked(ctx context.Context, db models.Querier, found locked, now time.Time) ([]*draft, error) {
	var caps wantedCounters
	for _, stored := range found.holds {
		if stored.Expired {
			caps.add(stored.Account, stored.hold().spending.counters())
		}
	}
	if err := caps.load(ctx, db, found.books); err != nil {
		return nil, err
	}
	drafts := make([]*draft, 0, len(found.books))
	var plans *catalog.Catalog
	for _, account := range slices.SortedFunc(maps.Keys(found.books), models.ID.Compare) {
		d := &draft{Book: found.books[account]}
		if plans == nil && d.monthIsDue(now) {
			// An allowance lasts a month, so it must not come from a catalog that this node is late with.
			latest, err := l.catalogs.Latest(ctx, db)
			if err != nil {
				return nil, err
			}
			plans = latest.Catalog
		}
		d.catchUp(now, plans, found.holds)
		drafts = append(drafts, d)
	}
	return drafts, nil
}

// Read returns the books of those accounts that exist. One that time has overtaken is first
// brought up to date in the database, so that its figures agree with its entries.
func (l *Ledger) Read(ctx context.Context, accounts ...models.ID) (map[models.ID]*Book, error) {
	books, err := loadBooks(ctx, l.db.Pool, accounts)
	if err != nil {
		return nil, fmt.Errorf("read the books: %w", err)
	}
	now := l.db.Now()
	var overtaken []models.ID
	for account, book := range books {
		if book.isBehind(now) {
			overtaken = append(overtaken, account)
		}
	}
	if len(overtaken) == 0 {
		return books, nil
	}
	return books, l.db.Write(ctx, func(tx *models.Tx) error {
		updated, err := l.UpdateAll(tx, overtaken, nil)
		for _, book := range updated {
			books[book.Account] = book
		}
		return err
	})
}
