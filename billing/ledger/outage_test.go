package ledger_test

import (
	"fmt"
	"testing"
	"time"

	"farebox/billing/ledger"
	"farebox/billing/ledger/ledgertest"
	"farebox/models/postgres/pgtest"
)

func TestACommitOfUnknownOutcomeHappensExactlyOnce(t *testing.T) {
	cuts := map[string]func(*pgtest.Proxy, []byte){"before": (*pgtest.Proxy).CutBeforeSending, "after": (*pgtest.Proxy).CutAfterSending}
	for when, cut := range cuts {
		for _, path := range []string{"cached", "locked"} {
			t.Run(when+" sending, "+path, func(t *testing.T) {
				node, proxy, committer := behindProxy(t)
				account := node.Open("free")
				ledgertest.Must(t, warm(committer, account))
				if path == "locked" { // a book that another writer has changed is read under its lock for a while
					ledgertest.Must(t, node.Update(account, func(b *ledger.Book) error { return b.SetOverageCap(new(int64(1))) }))
					_, err := committer.Peek(node.Call(account))
					ledgertest.Must(t, err)
				}
				call := node.Call(account)
				call.KeyID = call.RequestID
				marker := fmt.Appendf(nil, "%x", call.KeyID[:])

				cut(proxy, marker)
				ticket := ledgertest.Hold(t, committer, call, 2)
				ledgertest.Equal(t, "the hold escaped the cut", proxy.Armed(), false)
				ledgertest.Equal(t, "held", node.Balance(account).Held, 2)

				cut(proxy, marker)
				receipt, err := committer.Settle(ticket, 2)
				ledgertest.Must(t, err)
				ledgertest.Equal(t, "the charge escaped the cut", proxy.Armed(), false)
				ledgertest.Equal(t, "charged", receipt.Charged, 2)
				ledgertest.Equal(t, "charges", node.Int(countCharges), 1)
				ledgertest.Equal(t, "remaining", node.Balance(account).Remaining, 98)
				node.Audit()
			})
		}
	}
}

func TestWithTheDatabaseCutCallsAreRefusedWithoutWaitingAndAnswersKeepTheirPlace(t *testing.T) {
	node, proxy, committer := behindProxy(t)
	account := node.Open("free")
	committer.SetWaits(time.Hour) // so no refusal can come from a time-out
	ticket := ledgertest.Hold(t, committer, node.Call(account), 2)
	proxy.Cut()
	settled := make(chan error)
	go func() {
		_, err := committer.Settle(ticket, 2)
		settled <- err
	}()
	for range 5 {
		_, _, err := committer.Hold(node.Call(account), 2, time.Minute)
		ledgertest.Equal(t, "hold", err, ledger.ErrUnavailable)
	}
	proxy.Restore()
	ledgertest.Must(t, <-settled)
	ledgertest.Charge(t, committer, node.Call(account), 2)
	ledgertest.Equal(t, "remaining", node.Balance(account).Remaining, 96)
	node.Audit()
}

func TestWhatACallerGaveUpOnIsUndone(t *testing.T) {
	settle := func(c *ledger.Committer, ticket *ledger.Ticket, _ ledger.Call) error {
		_, err := c.Settle(ticket, 2)
		return err
	}
	for _, test := range []struct {
		name          string
		fault         func(*pgtest.Proxy)
		step          func(*ledger.Committer, *ledger.Ticket, ledger.Call) error
		held, refunds int64
	}{
		{"a charge that commits late is refunded", (*pgtest.Proxy).Freeze, settle, 0, 1},
		{"a charge that never commits is released", (*pgtest.Proxy).Cut, settle, 0, 0},
		{"an extension that commits late is released", (*pgtest.Proxy).Freeze, func(c *ledger.Committer, ticket *ledger.Ticket, _ ledger.Call) error {
			_, _, err := c.Extend(ticket, time.Hour)
			return err
		}, 0, 0},
		{"a hold that commits late is released", (*pgtest.Proxy).Freeze, func(c *ledger.Committer, _ *ledger.Ticket, call ledger.Call) error {
			_, _, err := c.Hold(call, 5, time.Hour)
			return err
		}, 2, 0},
	} {
		t.Run(test.name, func(t *testing.T) {
			node, proxy, committer := behindProxy(t)
			account := node.Open("free")
			ticket := ledgertest.Hold(t, committer, node.Call(account), 2)
			committer.SetWaits(300 * time.Millisecond)
			test.fault(proxy)
			ledgertest.Equal(t, "error", test.step(committer, ticket, node.Call(account)), ledger.ErrUnavailable)
			proxy.Restore()
			ledgertest.Eventually(t, "it is undone", func() bool {
				b, err := committer.Peek(node.Call(account))
				return err == nil && b.Balance.Held == test.held && b.Balance.Used == 0
			})
			ledgertest.Equal(t, "refunds", node.Int("SELECT count(*) FROM ledger_entries WHERE kind = 'refund'"), test.refunds)
			node.Audit()
		})
	}
}

func TestAFreezeThatOutlastsTheConnectionChargesNothing(t *testing.T) {
	t.Parallel()
	node, proxy, committer := behindProxy(t)
	account := node.Open("free")
	ticket := ledgertest.Hold(t, committer, node.Call(account), 2)
	proxy.Freeze()
	_, err := committer.Settle(ticket, 2)
	ledgertest.Equal(t, "error", err, ledger.ErrUnavailable)
	proxy.Restore()
	ledgertest.Eventually(t, "the credits are back", func() bool {
		b, err := committer.Peek(node.Call(account))
		return err == nil && b.Balance.Remaining == 100
	})
	ledgertest.Charge(t, committer, node.Call(account), 2)
	ledgertest.Equal(t, "used", node.Balance(account).Used, 2)
	node.Audit()
}
