package ledger_test

import (
	"sync"
	"testing"
	"time"

	"farebox/billing/ledger"
	"farebox/billing/ledger/ledgertest"
	"farebox/models"
)

func TestAnAnswerThatOutlivesItsHoldIsFree(t *testing.T) {
	for _, when := range []string{"before the sweep", "after the sweep", "once the cache has caught up", "once the grant is gone"} {
		t.Run(when, func(t *testing.T) {
			node := ledgertest.New(t)
			account, committer := node.Open("free"), node.Committer()
			ticket := ledgertest.Hold(t, committer, node.Call(account), 2)
			node.Exec("UPDATE holds SET expires_at = now()")
			if when != "before the sweep" {
				ledgertest.Must(t, node.Ledger.ExpireHolds(t.Context()))
				ledgertest.Equal(t, "held", node.Balance(account).Held, 0)
			}
			if when == "once the grant is gone" {
				node.SetClock(ledgertest.Day(time.February, 1))
			}
			if when == "once the cache has caught up" || when == "once the grant is gone" {
				ledgertest.Must(t, warm(committer, account))
			}
			receipt, err := committer.Settle(ticket, 2)
			ledgertest.Must(t, err)
			if !receipt.Lapsed || receipt.Charged != 0 || receipt.Balance.Remaining != 100 {
				t.Fatalf("the receipt is %+v", receipt)
			}
			node.Audit()
		})
	}
}

func TestANodesClockExpiresNoHold(t *testing.T) {
	node := ledgertest.New(t)
	account, committer := node.Open("free"), node.Committer()
	ticket := ledgertest.Hold(t, committer, node.Call(account), 2)
	ledgertest.Equal(t, "holds that outlast the time-out",
		node.Int("SELECT count(*) FROM holds WHERE expires_at - now() BETWEEN '61s' AND '70s'"), 1)
	node.SetClock(ledgertest.Day(time.January, 25))
	ledgertest.Must(t, node.Ledger.ExpireHolds(t.Context()))
	receipt, err := committer.Settle(ticket, 2)
	ledgertest.Must(t, err)
	ledgertest.Equal(t, "charged", receipt.Charged, 2)
}

func TestACallThatEndsAsItsHoldExpiresHasOneOutcome(t *testing.T) {
	node := ledgertest.New(t)
	account, committer := node.Open("free"), node.Committer()
	var charged int64
	for i := range int64(40) {
		ticket := ledgertest.Hold(t, committer, node.Call(account), 2)
		node.Exec("UPDATE holds SET expires_at = clock_timestamp() + $1 * interval '100 microseconds'", i)
		var sweep sync.WaitGroup
		sweep.Go(func() {
			if err := node.Ledger.ExpireHolds(t.Context()); err != nil {
				t.Error(err)
			}
		})
		receipt, err := committer.Settle(ticket, i%2*2)
		sweep.Wait()
		ledgertest.Must(t, err)
		charged += receipt.Charged
		ledgertest.Equal(t, "remaining", node.Balance(account).Remaining, 100-charged)
	}
	node.Audit()
}

// sharingARow places two holds, of 2 and 3 credits, in one batch.
func sharingARow(t *testing.T) (node *ledgertest.Node, committer *ledger.Committer, account models.ID, tickets [2]*ledger.Ticket) {
	node, proxy, committer := behindProxy(t)
	account = node.Open("free")
	inOneBatch(t, proxy, committer, account,
		func() { tickets[0], _, _ = committer.Hold(node.Call(account), 2, time.Minute) },
		func() { tickets[1], _, _ = committer.Hold(node.Call(account), 3, time.Minute) })
	ledgertest.Equal(t, "rows", node.Int("SELECT count(*) FROM holds WHERE parts::text = '[[1,5]]'"), 1)
	return node, committer, account, tickets
}

func TestExtendMovesOnlyItsOwnHold(t *testing.T) {
	node, committer, account, tickets := sharingARow(t)
	extended, _, err := committer.Extend(tickets[0], time.Hour)
	ledgertest.Must(t, err)
	node.Exec("UPDATE holds SET expires_at = expires_at - interval '10 minutes'")
	lapsed, receipt, err := committer.Extend(tickets[1], time.Hour)
	ledgertest.Must(t, err)
	if lapsed != nil || !receipt.Lapsed || receipt.Balance.Held != 2 {
		t.Fatalf("extending the expired neighbour gave %+v", receipt)
	}
	_, err = committer.Settle(extended, 2)
	ledgertest.Must(t, err)
	ledgertest.Equal(t, "remaining", node.Balance(account).Remaining, 98)
	node.Audit()
}

func TestATicketUsedTwiceDoesNotReleaseItsNeighbour(t *testing.T) {
	node, committer, account, tickets := sharingARow(t)
	_, err := committer.Settle(tickets[0], 0)
	ledgertest.Must(t, err)
	if _, err := committer.Settle(tickets[0], 0); err == nil {
		t.Error("the ticket was taken twice")
	}
	ledgertest.Equal(t, "held", node.Balance(account).Held, 3)
	node.Audit()
}

func TestAnExpiredHoldDoesNotEndTheOneThatTookItsPlace(t *testing.T) {
	node := ledgertest.New(t)
	account, committer := node.Open("free"), node.Committer()
	expired := ledgertest.Hold(t, committer, node.Call(account), 2)
	node.Exec("UPDATE holds SET expires_at = now()")
	successor := ledgertest.Hold(t, committer, node.Call(account), 5)
	ledgertest.Must(t, warm(committer, account))
	receipt, err := committer.Settle(expired, 2)
	ledgertest.Must(t, err)
	if !receipt.Lapsed || receipt.Charged != 0 || receipt.Balance.Held != 5 {
		t.Fatalf("the receipt is %+v", receipt)
	}
	node.Audit()
	receipt, err = committer.Settle(successor, 5)
	ledgertest.Must(t, err)
	ledgertest.Equal(t, "remaining", receipt.Balance.Remaining, 95)
}

func TestHoldsOnTheBookAndBesideItExpireAlike(t *testing.T) {
	node := ledgertest.New(t)
	account, committers := node.Open("free"), []*ledger.Committer{node.Committer(), node.Committer()}
	var tickets []*ledger.Ticket
	for _, committer := range committers {
		tickets = append(tickets, ledgertest.Hold(t, committer, node.Call(account), 2))
	}
	ledgertest.Equal(t, "holds", node.Int("SELECT count(*) FROM holds"), 2)
	ledgertest.Equal(t, "holds beside the book", node.Int("SELECT count(*) FROM further_holds"), 1)
	node.Audit()
	node.Exec("UPDATE holds SET expires_at = now()")
	for i, committer := range committers {
		receipt, err := committer.Settle(tickets[i], 2)
		ledgertest.Must(t, err)
		if !receipt.Lapsed || receipt.Balance.Remaining != 100 {
			t.Fatalf("receipt %d is %+v", i, receipt)
		}
	}
	node.Audit()
}

func TestCallsThatKeepJoiningAHoldEachGetTheirTime(t *testing.T) {
	node := ledgertest.New(t)
	account, committer := node.Open("large"), node.Committer()
	first := node.Call(account)
	ledgertest.Hold(t, committer, first, 1)
	for deadline := time.Now().Add(time.Minute); node.Int("SELECT count(*) FROM holds") == 1; {
		if time.Now().After(deadline) {
			t.Fatal("every call joined the first hold")
		}
		next := node.Call(account)
		next.KeyID = first.KeyID
		ledgertest.Hold(t, committer, next, 1)
	}
	ledgertest.Equal(t, "holds that outlast the first", node.Int("SELECT count(*) FROM holds WHERE expires_at >= (SELECT min(expires_at) + '900ms' FROM holds)"), 1)
	node.Audit()
}
