package ledger

import (
	"cmp"
	"context"
	"fmt"

	"github.com/jackc/pgx/v5"

	"farebox/models"
)

// Refund gives a call's charge back, once, and returns the refund's entry.
func (l *Ledger) Refund(tx *models.Tx, account, requestID models.ID, actor, reason string) (refund models.Entry, err error) {
	_, err = l.Update(tx, account, func(book *Book) error {
		var entries []models.Entry
		if err := tx.Where("account_id = ? AND request_id = ?", account, requestID).Find(&entries).Error; err != nil {
			return fmt.Errorf("find the charge: %w", err)
		}
		switch len(entries) {
		case 0:
			return models.FieldErrorf(models.NotFound, "request_id", "The account was not charged for that request.")
		case 2:
			return models.FieldErrorf(models.Conflict, "request_id", "That request has been refunded already.")
		}
		charge := entries[0]
		var key models.Key
		if err := tx.Select("line_id").Where("id = ?", charge.KeyID).Find(&key).Error; err != nil {
			return fmt.Errorf("find the charge's key: %w", err)
		}
		line := cmp.Or(key.LineID, charge.KeyID)
		err := tx.Pgx(func(ctx context.Context, conn *pgx.Conn) error {
			var caps wantedCounters
			caps.add(account, spendingBehind(charge, line).counters())
			if err := caps.load(ctx, conn, map[models.ID]*Book{account: book}); err != nil {
				return err
			}
			return loadSpentGrants(ctx, conn, book, charge.Moves)
		})
		if err != nil {
			return err
		}
		refund = book.Refund(tx.Now, charge, line, actor, reason)
		return nil
	})
	return refund, err
}
