package ledger_test

import (
	"context"
	"errors"
	"strings"
	"sync"
	"testing"
	"time"

	"farebox/billing/ledger"
	"farebox/billing/ledger/ledgertest"
	"farebox/models"
)

const countCharges = "SELECT count(*) FROM ledger_entries WHERE kind = 'charge'"

func TestASettledChargeIsStoredWithItsCauseAndKeysShareTheCredits(t *testing.T) {
	node := ledgertest.New(t)
	account, committer := node.Open("free"), node.Committer()
	ledgertest.Charge(t, committer, node.Call(account), 3)
	call := node.Call(account)
	call.KeyID = models.NewID(node.DB.Now())
	ledgertest.Charge(t, committer, call, 2)

	var entry models.Entry
	ledgertest.Must(t, node.DB.Read(t.Context()).Where("request_id = ?", call.RequestID).Take(&entry).Error)
	ledgertest.Equal(t, "number, credits and balance", [3]int64{entry.Number, entry.Credits, entry.BalanceAfter}, [3]int64{3, -2, 95})
	ledgertest.Equal(t, "moves", entry.Moves.JSON(), "[[1,-2]]")
	ledgertest.Equal(t, "cause", entry.Cause,
		models.Cause{RequestID: call.RequestID, KeyID: call.KeyID, Operation: "search", CatalogVersion: 1, CalledAt: node.DB.Now()})
	ledgertest.Equal(t, "float columns", node.Int(`SELECT count(*) FROM information_schema.columns
		WHERE table_schema = 'public' AND data_type IN ('real', 'double precision')`), 0)
}

func TestTheDatabaseKeepsTheLedgerAppendOnly(t *testing.T) {
	node := ledgertest.New(t)
	node.Open("free")
	for _, sql := range []string{"UPDATE ledger_entries SET credits = 1", "DELETE FROM ledger_entries", "TRUNCATE ledger_entries"} {
		if _, err := node.DB.Pool.Exec(t.Context(), sql); err == nil || !strings.Contains(err.Error(), "append-only") {
			t.Errorf("%s: %v", sql, err)
		}
	}
	node.Audit()
}

func TestParallelRefundsGiveAChargeBackOnce(t *testing.T) {
	node := ledgertest.New(t)
	account := node.Open("free")
	call := ledgertest.Charge(t, node.Committer(), node.Call(account), 100)
	var refunds sync.WaitGroup
	for range 8 {
		refunds.Go(func() {
			if err := node.Refund(call); err != nil && !models.HasCode(err, models.Conflict) {
				t.Error(err)
			}
		})
	}
	refunds.Wait()
	ledgertest.Equal(t, "remaining", node.Balance(account).Remaining, 100)
	ledgertest.Equal(t, "an unknown call is not found", models.HasCode(node.Refund(node.Call(account)), models.NotFound), true)
	node.Audit()
}

func TestOverageOffAndACapOfZeroSurviveARestart(t *testing.T) {
	node := ledgertest.New(t)
	off, capped := node.Open("metered"), node.Open("metered")
	ledgertest.Must(t, node.Update(off, func(b *ledger.Book) error { b.OverageEnabled = false; return nil }))
	ledgertest.Must(t, node.Update(capped, func(b *ledger.Book) error { return b.SetOverageCap(new(int64(0))) }))
	node.SetClock(ledgertest.Day(time.February, 1))
	restarted := node.Join(node.URL).Committer()
	for _, account := range []models.ID{off, capped} {
		_, _, err := restarted.Hold(node.Call(account), 11, time.Minute)
		ledgertest.Equal(t, "capped", wantShort(t, err), account == capped)
	}
	ledgertest.Charge(t, restarted, node.Call(node.Open("metered")), 11)
	node.Audit()
}

func TestAFailedUseCaseLeavesTheBookAlone(t *testing.T) {
	node := ledgertest.New(t)
	account, failure := node.Open("free"), errors.New("a later step failed")
	err := node.DB.Write(t.Context(), func(tx *models.Tx) error {
		_, err := node.Ledger.Update(tx, account, func(b *ledger.Book) error { return errOf(b.TopUp(tx.Now, 5, models.Cause{})) })
		ledgertest.Must(t, err)
		return failure
	})
	ledgertest.Equal(t, "error", err, failure)
	ledgertest.Equal(t, "remaining", node.Balance(account).Remaining, 100)
}

func TestOneDamagedBookDoesNotStopASweep(t *testing.T) {
	node := ledgertest.New(t)
	lostEntry, lostGrant, sound := node.Open("free"), node.Open("free"), node.Open("free")
	committer := node.Committer()
	for _, account := range []models.ID{lostGrant, sound} {
		ledgertest.Hold(t, committer, node.Call(account), 2)
	}
	node.Exec("UPDATE books SET last_entry = 0 WHERE account_id = $1", lostEntry)
	node.Exec("DELETE FROM grants WHERE account_id = $1", lostGrant)
	node.Exec("UPDATE holds SET expires_at = now()")
	node.SetClock(ledgertest.Day(time.February, 1))
	if err := node.Ledger.OpenMonth(context.Background()); err == nil || !strings.Contains(err.Error(), lostEntry.String()) {
		t.Fatalf("got %v, want an error that names the damaged account", err)
	}
	ledgertest.Equal(t, "swept", node.Int("SELECT count(*) FROM books WHERE account_id = $1 AND period = '2030-02-01'", sound), 1)
}
