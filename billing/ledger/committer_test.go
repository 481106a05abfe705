package ledger_test

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"farebox/billing/ledger"
	"farebox/billing/ledger/ledgertest"
	"farebox/models"
	"farebox/models/postgres/pgtest"
)

// warm makes the committer's next batch for the account start from its cache.
func warm(committer *ledger.Committer, account models.ID) error {
	for range ledger.QuietBatches + 2 {
		if _, err := committer.Peek(ledger.Call{Account: account}); err != nil {
			return err
		}
	}
	return nil
}

// inOneBatch queues the steps while a frozen connection keeps the committer busy.
func inOneBatch(t *testing.T, proxy *pgtest.Proxy, committer *ledger.Committer, account models.ID, steps ...func()) {
	t.Helper()
	var running sync.WaitGroup
	proxy.Freeze()
	ledgertest.Eventually(t, "the committer is stuck", func() bool {
		if committer.Waiting() > 0 {
			return true
		}
		running.Go(func() { _, _ = committer.Peek(ledger.Call{Account: account}) })
		return false
	})
	for _, step := range steps {
		before := committer.Waiting()
		running.Go(step)
		ledgertest.Eventually(t, "the step is queued", func() bool { return committer.Waiting() > before })
	}
	proxy.Restore()
	running.Wait()
}

// behindProxy returns a node with a sound connection, and a committer whose connection can be broken.
func behindProxy(t *testing.T) (*ledgertest.Node, *pgtest.Proxy, *ledger.Committer) {
	node := ledgertest.New(t)
	proxy := pgtest.NewProxy(t, node.URL)
	committer := node.Join(proxy.URL()).Committer()
	t.Cleanup(proxy.Restore)
	return node, proxy, committer
}

func TestParallelCallsOnTwoNodesNeverOverspend(t *testing.T) {
	for _, route := range []string{"direct", "PgBouncer"} {
		t.Run(route, func(t *testing.T) {
			node := ledgertest.New(t)
			if route == "PgBouncer" {
				node = node.Join(pgtest.PgBouncer(t, node.URL))
			}
			committers := []*ledger.Committer{node.Committer(), node.Join(node.URL).Committer()}
			for plan, want := range map[string]int64{"tiny": 5, "metered": 10} {
				account := node.Open(plan)
				var passed atomic.Int64
				var paid atomic.Pointer[ledger.Call]
				var calls sync.WaitGroup
				for i := range 50 {
					calls.Go(func() {
						call := node.Call(account)
						ticket, _, err := committers[i%2].Hold(call, 2, time.Minute)
						if err == nil {
							passed.Add(1)
							paid.Store(&call)
							_, err = committers[i%2].Settle(ticket, 2)
						}
						if _, short := errors.AsType[*ledger.ShortError](err); err != nil && !short {
							t.Error(err)
						}
					})
				}
				calls.Wait()
				ledgertest.Equal(t, "calls passed", passed.Load(), want)
				ledgertest.Must(t, node.Refund(*paid.Load()))
				ledgertest.Equal(t, "used", node.Balance(account).Used, 2*want-2)
			}
			node.SetClock(ledgertest.Day(time.February, 1))
			ledgertest.Must(t, errors.Join(node.Ledger.OpenMonth(t.Context()), node.Ledger.ExpireGrants(t.Context())))
			node.Audit()
		})
	}
}

func TestWaitingStepsShareATransaction(t *testing.T) {
	node, proxy, committer := behindProxy(t)
	accounts := []models.ID{node.Open("free"), node.Open("free")}
	var steps []func()
	for i := range 20 {
		ticket := ledgertest.Hold(t, committer, node.Call(accounts[i%2]), 2)
		steps = append(steps, func() { _, _ = committer.Settle(ticket, 2) })
	}
	inOneBatch(t, proxy, committer, accounts[0], steps...)
	ledgertest.Equal(t, "charges", node.Int(countCharges), 20)
	ledgertest.Equal(t, "transactions", node.Int("SELECT count(DISTINCT xmin::text) FROM ledger_entries WHERE kind = 'charge'"), 1)
	node.Audit()
}

func TestAStaleCacheNeitherGrantsNorRefuses(t *testing.T) {
	node := ledgertest.New(t)
	account, committer := node.Open("tiny"), node.Committer()
	adjustBehindItsBack := func(credits int64) {
		ledgertest.Must(t, warm(committer, account))
		ledgertest.Must(t, node.Update(account, func(b *ledger.Book) error {
			return errOf(b.Adjust(node.DB.Now(), credits, time.Time{}, models.Cause{}))
		}))
	}
	adjustBehindItsBack(-10)
	_, _, err := committer.Hold(node.Call(account), 2, time.Minute)
	wantShort(t, err)
	adjustBehindItsBack(2)
	ledgertest.Charge(t, committer, node.Call(account), 2)
	node.Audit()
}

func TestABadStepFailsAlone(t *testing.T) {
	node, proxy, committer := behindProxy(t)
	account := node.Open("free")
	errs := make([]error, 8)
	steps := []func(){func() { _, _, errs[7] = committer.Hold(node.Call(models.NewID(node.DB.Now())), 2, time.Minute) }}
	for i := range 7 {
		call := node.Call(account)
		if i == 3 {
			call.Operation = "not\x00text"
		}
		ticket := ledgertest.Hold(t, committer, call, 2)
		steps = append(steps, func() { _, errs[i] = committer.Settle(ticket, 2) })
	}
	inOneBatch(t, proxy, committer, account, steps...)
	ledgertest.Equal(t, "the bad step", errs[3], ledger.ErrUnavailable)
	ledgertest.Equal(t, "the unknown account", models.HasCode(errs[7], models.NotFound), true)
	ledgertest.Must(t, errors.Join(errs[0], errs[1], errs[2], errs[4], errs[5], errs[6]))
	ledgertest.Eventually(t, "its hold is released", func() bool { return node.Balance(account).Remaining == 88 })
	node.Audit()
}

func TestALockedAccountDoesNotStallItsNeighbours(t *testing.T) {
	node := ledgertest.New(t)
	locked, neighbour, committer := node.Open("free"), node.Open("free"), node.Committer()
	committer.SetWaits(time.Minute)
	ticket := ledgertest.Hold(t, committer, node.Call(locked), 2)
	settled := make(chan error, 1)
	ledgertest.Must(t, node.Update(locked, func(b *ledger.Book) error {
		go func() {
			_, err := committer.Settle(ticket, 2)
			settled <- err
		}()
		ledgertest.Eventually(t, "the committer meets the lock", func() bool {
			return node.Int("SELECT count(*) FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'") > 0
		})
		for range 10 {
			ledgertest.Charge(t, committer, node.Call(neighbour), 2)
		}
		ledgertest.Equal(t, "settled while locked", len(settled), 0)
		return errOf(b.TopUp(node.DB.Now(), 5, models.Cause{}))
	}))
	ledgertest.Must(t, <-settled)
	ledgertest.Equal(t, "remaining", node.Balance(locked).Remaining, 103)
	node.Audit()
}

func TestCloseRefusesLaterStepsWithoutWaiting(t *testing.T) {
	node := ledgertest.New(t)
	account, committer := node.Open("free"), node.Committer()
	committer.SetWaits(time.Hour)
	ticket := ledgertest.Hold(t, committer, node.Call(account), 2)
	committer.Close(context.Background())
	_, _, err := committer.Hold(node.Call(account), 2, time.Minute)
	ledgertest.Equal(t, "hold", err, ledger.ErrUnavailable)
	_, err = committer.Settle(ticket, 2)
	ledgertest.Equal(t, "settlement", err, ledger.ErrUnavailable)
}
