package ledgertest

import (
	"testing"
	"time"

	"farebox/billing/ledger"
)

// Must ends the test on an error.
func Must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// Equal ends the test if got is not what is wanted.
func Equal[T comparable](t testing.TB, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Fatalf("%s: got %+v, want %+v", what, got, want)
	}
}

// Eventually waits for a condition.
func Eventually(t testing.TB, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(30 * time.Second); !holds(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting until %s", what)
		}
	}
}

// Hold places a hold that must be granted.
func Hold(t testing.TB, committer *ledger.Committer, call ledger.Call, credits int64) *ledger.Ticket {
	t.Helper()
	ticket, _, err := committer.Hold(call, credits, time.Minute)
	Must(t, err)
	return ticket
}

// Charge holds and settles a call that must be paid in full.
func Charge(t testing.TB, committer *ledger.Committer, call ledger.Call, credits int64) ledger.Call {
	t.Helper()
	receipt, err := committer.Settle(Hold(t, committer, call, credits), credits)
	Must(t, err)
	Equal(t, "charged", receipt.Charged, credits)
	return call
}
