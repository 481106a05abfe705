package ledger

import (
	"context"
	"fmt"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgtype/zeronull"

	"farebox/models"
)

// auditSize is how many accounts share a snapshot. Short snapshots do not hold up vacuuming.
const auditSize = 200

// Report is what an audit found.
type Report struct {
	Accounts, Entries int64
	Findings          []Finding
}

// Finding is an account whose books are off.
type Finding struct {
	Account  models.ID
	Name     string
	Problems []string
}

// An account is audited if any table knows it, so that a lost row of accounts or books shows too.
// The last branch steps through the entries' index from one account to the next.
const selectAuditedAccounts = `
WITH RECURSIVE entered AS (
	(SELECT account_id FROM ledger_entries WHERE account_id > $1 ORDER BY 1 LIMIT 1)
	UNION ALL
	SELECT (SELECT account_id FROM ledger_entries WHERE account_id > e.account_id ORDER BY 1 LIMIT 1)
	FROM entered e WHERE e.account_id IS NOT NULL
), known AS (
	(SELECT id FROM accounts WHERE id > $1 ORDER BY 1 LIMIT $2)
	UNION (SELECT account_id FROM books WHERE account_id > $1 ORDER BY 1 LIMIT $2)
	UNION (SELECT account_id FROM entered WHERE account_id IS NOT NULL LIMIT $2)
)
SELECT known.id, coalesce(accounts.name, ''), accounts.id IS NOT NULL
FROM known LEFT JOIN accounts USING (id) ORDER BY 1 LIMIT $2`

type auditedAccount struct {
	ID     models.ID
	Name   string
	Exists bool
}

// Audit rebuilds every account's books from its entries and holds, and compares them with what
// is stored. It takes no locks, so it may run under load.
func (l *Ledger) Audit(ctx context.Context) (Report, error) {
	var report Report
	snapshot := pgx.TxOptions{IsoLevel: pgx.RepeatableRead, AccessMode: pgx.ReadOnly}
	for after, more := (models.ID{}), true; more; {
		err := pgx.BeginTxFunc(ctx, l.db.Pool, snapshot, func(tx pgx.Tx) error {
			rows, _ := tx.Query(ctx, selectAuditedAccounts, after.UUID(), auditSize)
			accounts, err := pgx.CollectRows(rows, pgx.RowToStructByPos[auditedAccount])
			if more = len(accounts) > 0; err != nil || !more {
				return err
			}
			after = accounts[len(accounts)-1].ID
			return auditAccounts(ctx, tx, accounts, &report)
		})
		if err != nil {
			return report, fmt.Errorf("audit: %w", err)
		}
	}
	return report, nil
}

func auditAccounts(ctx context.Context, tx pgx.Tx, accounts []auditedAccount, report *Report) error {
	ids := make([]models.ID, len(accounts))
	for i, account := range accounts {
		ids[i] = account.ID
	}
	books, err := loadBooks(ctx, tx, ids)
	if err != nil {
		return err
	}
	replays := make(map[models.ID]*replay, len(accounts))
	for _, account := range accounts {
		replays[account.ID] = newReplay(books[account.ID], account.Exists)
	}
	for _, read := range []func(context.Context, pgx.Tx, string, map[models.ID]*replay) error{
		replayEntries, replayHolds, compareGrants, compareRefunds,
	} {
		if err := read(ctx, tx, models.IDArray(ids), replays); err != nil {
			return err
		}
	}
	for _, account := range accounts {
		r := replays[account.ID]
		r.compareBook()
		report.Accounts++
		report.Entries += r.entries
		if len(r.problems) > 0 {
			report.Findings = append(report.Findings, Finding{Account: account.ID, Name: account.Name, Problems: r.problems})
		}
	}
	return nil
}

func replayEntries(ctx context.Context, tx pgx.Tx, accounts string, replays map[models.ID]*replay) error {
	rows, _ := tx.Query(ctx, `SELECT account_id, number, kind, credits, balance_after, moves::text, overage,
			overage_price IS NOT NULL, request_id, called_at
		FROM ledger_entries WHERE account_id = ANY($1::uuid[]) ORDER BY account_id, number`, accounts)
	var e models.Entry
	var moves string
	_, err := pgx.ForEachRow(rows, []any{&e.AccountID, &e.Number, &e.Kind, &e.Credits, &e.BalanceAfter, &moves, &e.Overage,
		&e.OveragePrice.Valid, &e.RequestID, (*zeronull.Timestamptz)(&e.CalledAt)}, func() error {
		if e.Moves.Scan(moves) != nil {
			e.Moves = nil
			replays[e.AccountID].notef("entry %d has moves that cannot be read", e.Number)
		}
		replays[e.AccountID].addEntry(e)
		return nil
	})
	return err
}

func replayHolds(ctx context.Context, tx pgx.Tx, accounts string, replays map[models.ID]*replay) error {
	rows, _ := tx.Query(ctx, `SELECT account_id, id, period, parts::text, overage FROM holds WHERE account_id = ANY($1::uuid[])`, accounts)
	var hold storedHold
	var parts string
	_, err := pgx.ForEachRow(rows, []any{&hold.Account, &hold.ID, &hold.Period, &parts, &hold.Overage}, func() error {
		if hold.Parts.Scan(parts) != nil {
			hold.Parts = nil
			replays[hold.Account].notef("hold %s has parts that cannot be read", hold.ID)
		}
		replays[hold.Account].addHold(hold)
		return nil
	})
	return err
}

func compareGrants(ctx context.Context, tx pgx.Tx, accounts string, replays map[models.ID]*replay) error {
	rows, _ := tx.Query(ctx, `SELECT account_id, `+grantColumns+` FROM grants g WHERE account_id = ANY($1::uuid[])`, accounts)
	defer rows.Close()
	for rows.Next() {
		var account models.ID
		grant, err := scanGrant(rows, &account)
		if err != nil {
			return err
		}
		replays[account].compareGrant(grant)
	}
	return rows.Err()
}

func compareRefunds(ctx context.Context, tx pgx.Tx, accounts string, replays map[models.ID]*replay) error {
	rows, _ := tx.Query(ctx, `
		SELECT refund.account_id, refund.number FROM ledger_entries refund
		LEFT JOIN ledger_entries charge ON charge.account_id = refund.account_id AND charge.request_id = refund.request_id
			AND charge.kind = 'charge' AND charge.number < refund.number
			AND charge.credits = -refund.credits AND charge.overage = -refund.overage
			AND replace(charge.moves::text, '-', '') = refund.moves::text
		WHERE refund.account_id = ANY($1::uuid[]) AND refund.kind = 'refund' AND charge.number IS NULL`, accounts)
	var account models.ID
	var number int64
	_, err := pgx.ForEachRow(rows, []any{&account, &number}, func() error {
		replays[account].notef("entry %d is a refund that mirrors no charge", number)
		return nil
	})
	return err
}
