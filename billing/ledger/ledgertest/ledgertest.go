// Package ledgertest gives tests a ledger on real PostgreSQL, with a clock that they can move.
package ledgertest

import (
	"context"
	"log/slog"
	"sync/atomic"
	"testing"
	"time"

	"farebox/billing/catalog"
	"farebox/billing/catalog/versions"
	"farebox/billing/ledger"
	"farebox/models"
	"farebox/models/postgres"
	"farebox/models/postgres/pgtest"
)

// Plans is the catalog that a new database starts with.
const Plans = `
name: Test
plans:
  free: {default: true, credits: 100}
  tiny: {credits: 10, blocks: {credits: 20, price: "1.00"}}
  metered: {credits: 10, overage_price: "0.01", blocks: {credits: 20, price: "1.00"}}
  large: {credits: 1000000}
operations:
  search: {match: GET /search, cost: 2}
`

// Day is noon on a day of 2030. The clock starts at Day(time.January, 15).
func Day(month time.Month, day int) time.Time {
	return time.Date(2030, month, day, 12, 0, 0, 0, time.UTC)
}

// Node is one process's view of a database.
type Node struct {
	URL      string
	DB       *models.DB
	Catalogs *versions.Store
	Ledger   *ledger.Ledger

	t   testing.TB
	now *atomic.Pointer[time.Time]
}

// New returns a node on a fresh database.
func New(t testing.TB) *Node {
	t.Helper()
	first := &Node{t: t, now: new(atomic.Pointer[time.Time])}
	first.SetClock(Day(time.January, 15))
	n := first.Join(pgtest.URL(t))
	n.Exec(pgtest.MakeHoldsWritable)
	n.Apply(Plans)
	return n
}

// Join returns another node with the same clock, which reaches the database at url.
func (n *Node) Join(url string) *Node {
	n.t.Helper()
	pool, err := postgres.Connect(context.Background(), url)
	Must(n.t, err)
	n.t.Cleanup(pool.Close)
	db, err := models.NewDB(pool, func() time.Time { return *n.now.Load() })
	Must(n.t, err)
	catalogs := versions.NewStore(db)
	_, err = catalogs.Latest(context.Background(), pool)
	Must(n.t, err)
	return &Node{URL: url, DB: db, Catalogs: catalogs, Ledger: ledger.New(db, catalogs), t: n.t, now: n.now}
}

// SetClock moves the clock of every node. PostgreSQL's own is not affected.
func (n *Node) SetClock(now time.Time) { n.now.Store(&now) }

// Write runs a transaction that must commit.
func (n *Node) Write(use func(*models.Tx) error) {
	n.t.Helper()
	Must(n.t, n.DB.Write(context.Background(), use))
}

// Apply stores a catalog as the next version.
func (n *Node) Apply(source string) {
	n.t.Helper()
	parsed, err := catalog.Parse([]byte(source))
	Must(n.t, err)
	number := n.Int("SELECT count(*) + 1 FROM catalogs")
	n.Write(func(tx *models.Tx) error {
		return n.Catalogs.Add(tx, &versions.Version{Catalog: parsed, Number: int32(number)}, "test") //nolint:gosec // a few versions
	})
}

// Open makes an account on a plan.
func (n *Node) Open(plan string) models.ID {
	n.t.Helper()
	id := models.NewID(n.DB.Now())
	n.Write(func(tx *models.Tx) error {
		if err := tx.Create(&models.Account{ID: id, Name: plan, Kind: models.Personal}).Error; err != nil {
			return err
		}
		_, err := n.Ledger.Open(tx, id, n.Catalogs.Current().Plan(plan), ledger.AlwaysFree)
		return err
	})
	return id
}

// Update applies a rule to a stored book.
func (n *Node) Update(account models.ID, rule func(*ledger.Book) error) error {
	return n.DB.Write(context.Background(), func(tx *models.Tx) error {
		_, err := n.Ledger.Update(tx, account, rule)
		return err
	})
}

// Refund gives a call's charge back.
func (n *Node) Refund(call ledger.Call) error {
	return n.DB.Write(context.Background(), func(tx *models.Tx) error {
		_, err := n.Ledger.Refund(tx, call.Account, call.RequestID, "admin", "The job failed")
		return err
	})
}

// Call is a new request, by a key that has the account's id.
func (n *Node) Call(account models.ID) ledger.Call {
	return ledger.Call{Account: account, RequestID: models.NewID(n.DB.Now()), KeyID: account, Operation: "search", Catalog: n.Catalogs.Current()}
}

// Committer starts a committer that stops with the test.
func (n *Node) Committer() *ledger.Committer {
	committer := n.Ledger.StartCommitter(slog.New(slog.DiscardHandler))
	n.t.Cleanup(func() {
		ctx, cancel := context.WithTimeout(context.Background(), time.Second)
		defer cancel()
		committer.Close(ctx)
	})
	return committer
}

// Balance reads an account's balance from the database.
func (n *Node) Balance(account models.ID) ledger.Balance {
	n.t.Helper()
	books, err := n.Ledger.Read(context.Background(), account)
	Must(n.t, err)
	return books[account].Balance()
}

// Exec runs SQL that must succeed.
func (n *Node) Exec(sql string, args ...any) {
	n.t.Helper()
	_, err := n.DB.Pool.Exec(context.Background(), sql, args...)
	Must(n.t, err)
}

// Int runs a query for one number.
func (n *Node) Int(sql string, args ...any) (value int64) {
	n.t.Helper()
	Must(n.t, n.DB.Pool.QueryRow(context.Background(), sql, args...).Scan(&value))
	return value
}

// Audit fails the test if any account's books are off.
func (n *Node) Audit() {
	n.t.Helper()
	report, err := n.Ledger.Audit(context.Background())
	Must(n.t, err)
	if len(report.Findings) > 0 || report.Accounts == 0 {
		n.t.Fatalf("audit: %+v", report)
	}
}
