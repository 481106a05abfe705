package ledger_test

import (
	"context"
	"log/slog"
	"strings"
	"testing"
	"time"

	"farebox/billing/ledger"
	"farebox/billing/ledger/ledgertest"
	"farebox/models/postgres/pgtest"
)

// chargeUnconfirmed commits a charge, and leaves its committer cut off before it has learnt so.
func chargeUnconfirmed(t *testing.T, committer *ledger.Committer, proxy *pgtest.Proxy, call ledger.Call) {
	t.Helper()
	ticket := ledgertest.Hold(t, committer, call, 2)
	ticket.Keep([]byte("answer"), nil)
	committer.SetWaits(time.Second)
	wait := proxy.CutCommit(pgtest.CommitCut{Moment: pgtest.AfterCommit, Words: []string{"INTO ledger_entries"}, AtTheCut: proxy.Cut})
	_, err := committer.Settle(ticket, 2)
	ledgertest.Equal(t, "error", err, ledger.ErrUnavailable)
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	ledgertest.Equal(t, "it committed", wait(ctx), true)
}

func TestAnAnswerThatWasFoundCannotBeTakenOnceItsChargeIsRefunded(t *testing.T) {
	t.Parallel()
	node, proxy, committer := behindProxy(t)
	call := node.Call(node.Open("free"))
	call.Claim = new(ledger.Claim)
	chargeUnconfirmed(t, committer, proxy, call)
	found, err := node.Ledger.FindClaim(t.Context(), call.Account, call.Claim.KeyHash, 100)
	ledgertest.Must(t, err)
	ledgertest.Equal(t, "state", found.State, ledger.ClaimAnswered)
	proxy.Restore()
	ledgertest.Eventually(t, "it is refunded", func() bool { return node.Balance(call.Account).Used == 0 })
	if node.Ledger.TakeAnswer(t.Context(), call.Account, call.Claim.KeyHash, found) == nil {
		t.Error("a refunded answer was taken")
	}
	node.Audit()
}

func TestACommitterThatStopsInDoubtNamesTheCharge(t *testing.T) {
	t.Parallel()
	node := ledgertest.New(t)
	proxy := pgtest.NewProxy(t, node.URL)
	var log strings.Builder
	committer := node.Join(proxy.URL()).Ledger.StartCommitter(slog.New(slog.NewTextHandler(&log, nil)))
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	defer committer.Close(ended)
	call := node.Call(node.Open("free"))
	chargeUnconfirmed(t, committer, proxy, call)
	committer.Close(ended)
	if !strings.Contains(log.String(), call.RequestID.String()) {
		t.Errorf("the log lacks request %s:\n%s", call.RequestID, &log)
	}
}
