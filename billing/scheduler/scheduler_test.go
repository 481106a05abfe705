package scheduler_test

import (
	"context"
	"log/slog"
	"testing"
	"time"

	"farebox/billing/accounts"
	"farebox/billing/ledger"
	"farebox/billing/ledger/ledgertest"
	"farebox/billing/notify/webhooks"
	"farebox/billing/scheduler"
	"farebox/billing/usage"
	"farebox/models"
	"farebox/models/postgres/pgtest"
)

func TestMain(m *testing.M) { pgtest.Main(m) }

func start(t *testing.T, node *ledgertest.Node) {
	users := accounts.NewService(node.DB, node.Ledger, node.Catalogs, accounts.NewKeyring(node.DB, node.Ledger))
	started, err := scheduler.Start(scheduler.Config{
		DB: node.DB, Ledger: node.Ledger, Accounts: users, Usage: usage.NewService(node.DB, users),
		Webhooks: &webhooks.Service{DB: node.DB}, Logger: slog.New(slog.DiscardHandler), LogRetention: time.Hour,
	})
	ledgertest.Must(t, err)
	t.Cleanup(func() { ledgertest.Must(t, started.Stop(context.Background())) })
}

// The tests look with SQL, since reading a balance would itself bring the book up to date.
func waitFor(t *testing.T, node *ledgertest.Node, what, sql string, want int64) {
	t.Helper()
	ledgertest.Eventually(t, what, func() bool { return node.Int(sql) == want })
}

func TestTwoSchedulersMakeUpForDowntimeOnceWithNoRequest(t *testing.T) {
	t.Parallel()
	node := ledgertest.New(t)
	committer := node.Committer()
	for range 5 {
		ledgertest.Charge(t, committer, node.Call(node.Open("free")), 2)
	}
	node.SetClock(ledgertest.Day(time.May, 3))
	start(t, node)
	start(t, node.Join(node.URL))
	waitFor(t, node, "the month is open", "SELECT count(*) FROM books WHERE period = '2030-05-01'", 5)
	waitFor(t, node, "use is rolled up", "SELECT coalesce(sum(credits), 0)::bigint FROM usage_rollups WHERE grain = 'hour' AND by_key", 10)
	waitFor(t, node, "the log has partitions", "SELECT count(*) FROM pg_inherits WHERE inhparent = 'request_log'::regclass", 2)
	waitFor(t, node, "every job has run", "SELECT count(DISTINCT args) FROM river_job WHERE state = 'completed'", 10)
	ledgertest.Equal(t, "allowances of January and May", node.Int("SELECT count(*) FROM ledger_entries WHERE kind = 'grant'"), 10)
	node.Audit()
}

func TestHoldsAndGrantsExpireWhileSchedulersRun(t *testing.T) {
	t.Parallel()
	node := ledgertest.New(t)
	holder, gifted := node.Open("free"), node.Open("free")
	ledgertest.Hold(t, node.Committer(), node.Call(holder), 2)
	ledgertest.Must(t, node.Update(gifted, func(b *ledger.Book) error {
		_, err := b.Adjust(node.DB.Now(), 7, ledgertest.Day(time.January, 16), models.Cause{})
		return err
	}))
	node.SetClock(ledgertest.Day(time.January, 16))
	start(t, node)
	start(t, node.Join(node.URL))
	waitFor(t, node, "the grant expires", "SELECT count(*) FROM ledger_entries WHERE kind = 'expiry' AND credits = -7", 1)
	waitFor(t, node, "every job has run", "SELECT count(DISTINCT args) FROM river_job WHERE state = 'completed'", 10)
	ledgertest.Equal(t, "open holds", node.Int("SELECT count(*) FROM holds"), 1)
	node.Exec("UPDATE holds SET expires_at = now()")
	waitFor(t, node, "the hold expires", "SELECT count(*) FROM holds", 0)
	ledgertest.Equal(t, "remaining", node.Balance(holder).Remaining, 100)
	node.Audit()
}
