package adminapi_test

import (
	"net/http"
	"testing"

	"farebox/cmd/internal/apptest"
	"farebox/models"
	"farebox/models/postgres/pgtest"
)

func TestAnAdjustmentThatLosesItsConnectionGetsA503AndIsMadeOnce(t *testing.T) {
	t.Parallel()
	database := pgtest.NewProxy(t, pgtest.URL(t))
	node := apptest.Start(t, apptest.Options{DatabaseURL: database.URL()})
	for _, moment := range []pgtest.Moment{pgtest.BeforeCommit, pgtest.DuringCommit, pgtest.AfterCommit} {
		id := node.NewCustomer("").ID
		adjust := func() apptest.Answer {
			return node.Admin("POST /accounts/"+id+"/adjustments", `{"credits": 5, "reason": "Goodwill"}`, "Idempotency-Key", "k")
		}
		database.CutCommit(pgtest.CommitCut{Moment: moment, Words: []string{"adjustment_keys"}})
		adjust().Expect(t, http.StatusServiceUnavailable)
		adjust().Expect(t, http.StatusCreated)
		apptest.Equal(t, "adjustments", len(node.Entries(id, "adjustment")), 1)
	}
}

func TestATransactionThatStalledUntilTheServerEndedItIsAnOutage(t *testing.T) {
	t.Parallel()
	// Over TCP the next write succeeds, and the server's last words are read.
	node := apptest.Start(t, apptest.Options{DatabaseURL: pgtest.NewProxy(t, pgtest.URL(t)).URL()})
	err := node.Data.DB.Write(t.Context(), func(tx *models.Tx) error {
		var pid int
		apptest.Check(t, tx.Raw("SELECT pg_backend_pid() FROM set_config('idle_in_transaction_session_timeout', '1ms', true)").Scan(&pid).Error)
		apptest.Eventually(t, "its session ends", func() bool { return node.Count("SELECT count(*) FROM pg_stat_activity WHERE pid = $1", pid) == 0 })
		return tx.Exec("SELECT 1").Error
	})
	apptest.Contains(t, err.Error(), "25P03")
	apptest.Equal(t, "code", models.Public(err).Code, models.Unavailable)
}
