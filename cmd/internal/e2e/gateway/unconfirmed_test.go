package gateway_test

import (
	"net/http"
	"strings"
	"testing"

	"farebox/cmd/internal/apptest"
	"farebox/models/postgres/pgtest"
)

// startUnconfirmed has the first node commit a charge under the key "k", and lose its database before it learns so.
func startUnconfirmed(t *testing.T) (cutOff, other rig, database *pgtest.Proxy) {
	t.Helper()
	url := pgtest.URL(t)
	database = pgtest.NewProxy(t, url)
	other = startWith(t, apptest.Options{Catalog: everything, DatabaseURL: url}, numbering())
	cutOff = other
	cutOff.Node = apptest.Start(t, apptest.Options{DatabaseURL: database.URL(), Catalog: everything, Upstream: other.upstream})
	t.Cleanup(database.Restore)
	database.CutCommit(pgtest.CommitCut{Moment: pgtest.AfterCommit, Words: []string{"committers", "INTO ledger_entries"}, AtTheCut: database.Cut})
	refusal := cutOff.call("POST /a", idempotencyKey, "k").Expect(t, http.StatusServiceUnavailable)
	apptest.Equal(t, "charges", len(other.Entries(other.ID, "charge")), 1)
	if strings.Contains(refusal.Body, "not charged") || !strings.Contains(refusal.Body, "could not be confirmed") {
		t.Errorf("a call whose charge is on disk was told: %s", refusal.Body)
	}
	return cutOff, other, database
}

func TestAnUnconfirmedChargeStandsOnceARetryHasItsAnswer(t *testing.T) {
	t.Parallel()
	cutOff, other, database := startUnconfirmed(t)
	apptest.Equal(t, "the retry", other.call("POST /a", idempotencyKey, "k").Expect(t, 201, "Idempotent-Replayed", "true").Body, "answer 1")
	database.Restore()
	cutOff.Stop(apptest.Patience) // which waits for any refund
	apptest.Equal(t, "a later retry", other.call("POST /a", idempotencyKey, "k").Body, "answer 1")
	other.expectSpent(t, 2)
}

func TestAnUnconfirmedChargeThatNoRetryTookIsRefunded(t *testing.T) {
	t.Parallel()
	_, other, database := startUnconfirmed(t)
	database.Restore()
	apptest.Eventually(t, "it is refunded", func() bool { return other.credits().Used == 0 })
	apptest.Equal(t, "the retry", other.call("POST /a", idempotencyKey, "k").Expect(t, 201, "X-Credits-Used", "2").Body, "answer 2")
}
