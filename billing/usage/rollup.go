package usage

import (
	"context"
	"database/sql"
	"fmt"

	"farebox/models"
)

// Entries are numbered without gaps under their account's lock, so one number for each account
// says exactly what has been rolled up. A round is bounded in accounts and in entries for each.
const rollUpCredits = `
WITH due AS (
	SELECT account_id, coalesce(c.last_entry, 0) AS done, least(b.last_entry, coalesce(c.last_entry, 0) + @entries) AS last_entry,
		b.last_entry > coalesce(c.last_entry, 0) + @entries AS has_more
	FROM books b LEFT JOIN rollup_cursors c USING (account_id)
	WHERE account_id > @after AND b.last_entry > coalesce(c.last_entry, 0)
	ORDER BY account_id LIMIT @accounts
), added AS (
	INSERT INTO recent_credits AS r (account_id, hour, key_id, operation, credits)
	SELECT due.account_id, e.* FROM due, LATERAL (
		SELECT date_bin('1 hour', called_at, '2000-01-01T00:00:00Z'), key_id, operation, -sum(credits) FROM ledger_entries
		WHERE account_id = due.account_id AND number > due.done AND number <= due.last_entry AND kind IN ('charge', 'refund')
		GROUP BY 1, 2, 3) e
	ON CONFLICT (account_id, hour, key_id, operation) DO UPDATE SET credits = r.credits + excluded.credits
), overage AS (
	INSERT INTO overage_sums AS s
	SELECT due.account_id, e.* FROM due, LATERAL (
		SELECT date_trunc('month', called_at, 'UTC'), sum(overage), sum(overage * overage_price) FROM ledger_entries
		WHERE account_id = due.account_id AND number > due.done AND number <= due.last_entry AND overage <> 0
		GROUP BY 1) e
	ON CONFLICT (account_id, month) DO UPDATE SET credits = s.credits + excluded.credits, cost = s.cost + excluded.cost
), moved AS (
	INSERT INTO rollup_cursors SELECT account_id, last_entry FROM due
	ON CONFLICT (account_id) DO UPDATE SET last_entry = excluded.last_entry
)
SELECT account_id, has_more FROM due ORDER BY account_id`

const (
	rollupAccounts = 1000
	rollupEntries  = 200_000
)

// RollUp sums new ledger entries, and then the hours that are over. Reports add what it has not
// reached yet, so they are exact however late it runs.
func (s *Service) RollUp(ctx context.Context) error {
	if err := s.sumEntries(ctx); err != nil {
		return err
	}
	return s.closeHours(ctx)
}

func (s *Service) sumEntries(ctx context.Context) error {
	for after := (models.ID{}); ; {
		var round []struct {
			AccountID models.ID
			HasMore   bool
		}
		err := s.db.Write(ctx, func(tx *models.Tx) error {
			if alone, err := tx.TryLock(models.LockRollups); !alone || err != nil {
				return err
			}
			return tx.Raw(rollUpCredits, sql.Named("after", after.UUID()),
				sql.Named("accounts", rollupAccounts), sql.Named("entries", rollupEntries)).Scan(&round).Error
		})
		if err != nil {
			return fmt.Errorf("roll up credits: %w", err)
		}
		hasMore := false
		for _, account := range round {
			hasMore = hasMore || account.HasMore
		}
		switch {
		case hasMore:
		case len(round) < rollupAccounts:
			return nil
		default:
			after = round[len(round)-1].AccountID
		}
	}
}
