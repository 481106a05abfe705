package faults

import (
	"fmt"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"

	"farebox/cmd/internal/apptest"
	"farebox/cmd/internal/promise"
	"farebox/models"
	"farebox/models/postgres"
)

// restTime outlasts a dead node's holds, its lead of the jobs, and its minute's lease on a customer.
const restTime = 2 * time.Minute

// closeBooks lets the nodes clear up after the faults by themselves, stops them, and reads what they left.
func (c *cluster) closeBooks(l *load) (books promise.Books) {
	t := c.t
	pool := apptest.Must(postgres.Connect(t.Context(), c.databaseURL))(t)
	defer pool.Close()
	holds := func() (count int) {
		apptest.Check(t, pool.QueryRow(t.Context(), "SELECT count(*) FROM holds").Scan(&count))
		return count
	}
	await(restTime, func() bool { return holds() == 0 })
	for account := range c.uncredited(pool) {
		l.resend(account)
	}
	await(restTime, func() bool { return len(c.uncredited(pool)) == 0 })

	l.http.CloseIdleConnections()
	for _, n := range c.nodes {
		if err := n.stop(); err != nil {
			t.Error(err)
		}
	}
	books.Holds, books.Entries = holds(), c.readEntries(pool)
	audit := c.shell.With("FAREBOX_CLOCK=" + c.now().Format(time.RFC3339)).Command("audit")
	if printed, err := audit.CombinedOutput(); err != nil {
		books.AuditFailure = fmt.Sprintf("%v: %s", err, printed)
	}
	return books
}

// uncredited is the accounts that have fewer top-ups than payments.
func (c *cluster) uncredited(pool *pgxpool.Pool) map[string]int {
	owed := map[string]int{}
	for _, payment := range c.record.Payments {
		owed[payment.Account]++
	}
	rows, _ := pool.Query(c.t.Context(), "SELECT account_id FROM ledger_entries WHERE kind = 'top_up'")
	for _, id := range apptest.Must(pgx.CollectRows(rows, pgx.RowTo[models.ID]))(c.t) {
		if owed[id.String()]--; owed[id.String()] <= 0 {
			delete(owed, id.String())
		}
	}
	return owed
}

func (c *cluster) readEntries(pool *pgxpool.Pool) []promise.Entry {
	rows, _ := pool.Query(c.t.Context(), `SELECT account_id, request_id, kind, number, credits, balance_after, overage, shortfall,
		coalesce(reason, ''), coalesce(payment_id, ''), coalesce(called_at, created_at) FROM ledger_entries ORDER BY account_id, number`)
	return apptest.Must(pgx.CollectRows(rows, func(row pgx.CollectableRow) (e promise.Entry, err error) {
		var account, request models.ID
		err = row.Scan(&account, &request, &e.Kind, &e.Number, &e.Credits, &e.BalanceAfter, &e.Overage, &e.Shortfall, &e.Reason, &e.PaymentID, &e.CalledAt)
		e.Account, e.RequestID = account.String(), request.String()
		return e, err
	}))(c.t)
}
