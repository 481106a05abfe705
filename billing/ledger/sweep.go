package ledger

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"farebox/models"
)

// sweepSize is how many accounts a sweep locks at once: few enough that their calls barely wait.
const sweepSize = 100

// ExpireHolds releases the holds that PostgreSQL's clock has overtaken, which dead nodes leave.
func (l *Ledger) ExpireHolds(ctx context.Context) error {
	return l.sweep(ctx, "SELECT DISTINCT account_id FROM holds WHERE expires_at <= now()")
}

// ExpireGrants takes away what is left of adjustments that have ended.
func (l *Ledger) ExpireGrants(ctx context.Context) error {
	return l.sweep(ctx, `SELECT DISTINCT account_id FROM grants
		WHERE live AND NOT ended AND kind = 'adjustment' AND ends_at <= ?`, l.db.Now())
}

// OpenMonth opens the month for every account that no call has opened it for.
func (l *Ledger) OpenMonth(ctx context.Context) error {
	return l.sweep(ctx, "SELECT account_id FROM books WHERE period < ? AND plan <> ''",
		models.MonthOf(l.db.Now()).Start().Format(time.DateOnly))
}

// sweep brings the accounts of a query up to date. It passes over those that are locked,
// since whoever holds the lock does the same, and the next sweep looks again.
func (l *Ledger) sweep(ctx context.Context, query string, args ...any) error {
	var due []struct{ AccountID models.ID }
	if err := l.db.Read(ctx).Raw(query, args...).Scan(&due).Error; err != nil {
		return fmt.Errorf("find the accounts that are due: %w", err)
	}
	var failures []error
	for chunk := range slices.Chunk(due, sweepSize) {
		accounts := make([]models.ID, len(chunk))
		for i, row := range chunk {
			accounts[i] = row.AccountID
		}
		err := l.catchUp(ctx, accounts)
		if failures = append(failures, err); isPassing(ctx, err) {
			break
		}
	}
	return errors.Join(failures...)
}

// catchUp halves the accounts until one that cannot be written stands alone, so that a damaged
// book keeps no other from its month.
func (l *Ledger) catchUp(ctx context.Context, accounts []models.ID) error {
	err := l.db.Write(ctx, func(tx *models.Tx) error {
		_, err := l.update(tx, lockFreeBooks, accounts, nil)
		return err
	})
	switch half := len(accounts) / 2; {
	case err == nil || isPassing(ctx, err):
		return err
	case half == 0:
		return fmt.Errorf("account %s: %w", accounts[0], err)
	default:
		return errors.Join(l.catchUp(ctx, accounts[:half]), l.catchUp(ctx, accounts[half:]))
	}
}

// isPassing reports whether the error says nothing about the accounts.
func isPassing(ctx context.Context, err error) bool {
	return err != nil && (ctx.Err() != nil || models.Public(err).Code == models.Unavailable)
}

// ForgetStoppedNodes drops the rows of committers that have long been silent.
func (l *Ledger) ForgetStoppedNodes(ctx context.Context) error {
	return l.db.Read(ctx).Exec("DELETE FROM committers WHERE seen_at < now() - interval '30 days'").Error
}

// DeleteExpired drops the idempotency keys and the counters that nothing reads any more.
func (l *Ledger) DeleteExpired(ctx context.Context) error {
	const chunk = 5000
	now := l.db.Now()
	for deleted := int64(chunk); deleted == chunk; {
		done, err := l.db.Pool.Exec(ctx, `DELETE FROM claims WHERE ctid = ANY(ARRAY(SELECT ctid FROM claims
			WHERE created_at < $1 AND (lease_ends_at IS NULL OR lease_ends_at < now()) LIMIT $2 FOR UPDATE SKIP LOCKED))`,
			now.Add(-ClaimLifetime), chunk)
		if err != nil {
			return fmt.Errorf("delete idempotency keys: %w", err)
		}
		deleted = done.RowsAffected()
	}
	// A counter of a period that is over reads as zero, with or without its row.
	_, err := l.db.Pool.Exec(ctx, `DELETE FROM counters WHERE ctid = ANY(ARRAY(SELECT ctid FROM counters
		WHERE since < $1::date FOR UPDATE SKIP LOCKED))`, (models.MonthOf(now) - 1).Start().Format(time.DateOnly))
	return err
}
