package ledger

import (
	"context"
	"encoding/json"
	"fmt"
	"time"

	"github.com/jackc/pgx/v5"

	"farebox/billing/catalog"
	"farebox/models"
)

const insertBooks = `
INSERT INTO books (account_id, plan, period, free_from, month_terms, last_entry, last_grant, front_grant, front_remaining)
SELECT unnest($1::uuid[]), unnest($2::text[]), unnest($3::date[]), unnest($4::date[]), unnest($5::json[]),
	unnest($6::bigint[]), unnest($7::bigint[]), unnest($8::bigint[]), unnest($9::bigint[])`

// Opening is a book to open.
type Opening struct {
	Account models.ID
	Plan    *catalog.Plan
	// Credits come on top of the allowance, as an adjustment that never ends.
	Credits int64
}

// OpenAll is Open for many accounts, in one round trip. The caller must pin the plans' catalog before it commits.
func (l *Ledger) OpenAll(tx *models.Tx, openings []Opening, freeFrom models.Month, cause models.Cause) error {
	var books models.Columns
	var w writer
	for _, opening := range openings {
		book := &Book{Account: opening.Account, FreeFrom: freeFrom, Standing: Standing{Period: models.MonthOf(tx.Now), Plan: opening.Plan.Name}}
		book.grantMonth(tx.Now, opening.Plan)
		if opening.Credits != 0 {
			if _, err := book.credit(tx.Now, models.EntryAdjustment, Adjustment, opening.Credits, time.Time{}, cause); err != nil {
				return err
			}
		}
		terms, _ := json.Marshal(book.MonthTerms) // plain strings and integers
		front := book.front()
		books.Row().ID(book.Account).Text(book.Plan).Month(book.Period).Month(freeFrom).Text(string(terms)).
			Int(book.LastEntry).Int(book.LastGrant).Int(front.id).Int(front.remaining)
		w.addGrants(book, front.id)
		w.addEntries(book.Entries)
	}
	var batch pgx.Batch
	queue := func(statement string, rows models.Columns) {
		if rows.Len() > 0 {
			batch.Queue(statement, rows.Args()...)
		}
	}
	queue(insertBooks, books)
	queue(upsertGrants, w.grants)
	queue(insertEntries, w.entries)
	if err := tx.Pgx(func(ctx context.Context, conn *pgx.Conn) error { return conn.SendBatch(ctx, &batch).Close() }); err != nil {
		return fmt.Errorf("open the books: %w", err)
	}
	return nil
}
