package gateway_test

import (
	"io"
	"net/http"
	"testing"
	"time"

	"farebox/cmd/internal/apptest"
	"farebox/models/postgres/pgtest"
)

func startBehindProxy(t *testing.T, answer http.HandlerFunc) (rig, *pgtest.Proxy) {
	t.Helper()
	database := pgtest.NewProxy(t, databaseURL(t))
	return startWith(t, apptest.Options{Catalog: everything, DatabaseURL: database.URL()}, answer), database
}

func (r rig) awaitDatabase(t *testing.T) {
	t.Helper()
	apptest.Eventually(t, "the node reads its database again", func() bool { return r.Admin("GET /accounts", "").Status == http.StatusOK })
}

func TestWithPostgreSQLDownCallsGetA503AndNothingIsForwarded(t *testing.T) {
	t.Parallel()
	for name, fail := range map[string]func(*pgtest.Proxy){"cut": (*pgtest.Proxy).Cut, "frozen": (*pgtest.Proxy).Freeze} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r, database := startBehindProxy(t, ok)
			r.call("GET /a").Expect(t, http.StatusOK)
			fail(database)
			apptest.Equal(t, "code", r.call("GET /a").Expect(t, 503, "Retry-After", "1").Code(), "unavailable")
			r.Do("GET /readyz", "").Expect(t, http.StatusServiceUnavailable)
			r.Do("GET /healthz", "").Expect(t, http.StatusOK)
			apptest.Equal(t, "calls forwarded", r.upstream.Count(), 1)
			database.Cut()
			database.Restore()
			apptest.Eventually(t, "calls pass again", func() bool { return r.call("GET /a").Status == http.StatusOK })
			r.awaitDatabase(t)
			r.expectSpent(t, 4)
		})
	}
}

func TestAnAnswerWhoseChargeCannotCommitDoesNotLeaveAndIsFree(t *testing.T) {
	t.Parallel()
	slow := newGate()
	r, database := startBehindProxy(t, func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/events" {
			beginEvents(w)
			flush(w, "data: one\n\n")
		}
		slow.thenOK(w, r)
	})
	inFlight := slow.inBackground(t, func() apptest.Answer { return r.call("GET /a") })
	stream := r.Open(r.Key, "GET /events")
	database.Cut()
	slow.open()
	apptest.Equal(t, "code", (<-inFlight).Expect(t, http.StatusServiceUnavailable).Code(), "unavailable")
	if _, err := io.ReadAll(stream.Body); err == nil {
		t.Error("the stream's end was sent without its charge")
	}
	database.Restore()
	r.awaitDatabase(t)
	r.expectSpent(t, 0)
	r.Log(r.ID, 2)
}

func TestAnAnswerThatOutlivesItsHoldLeavesFree(t *testing.T) {
	t.Parallel()
	slow := newGate()
	r := start(t, everything, slow.thenOK)
	inFlight := slow.inBackground(t, func() apptest.Answer { return r.call("GET /a") })
	apptest.Equal(t, "holds that outlast the default time-out", r.Count(`WITH stalled AS (
		UPDATE holds SET expires_at = now() WHERE expires_at > now() + interval '125 seconds' RETURNING 1) SELECT count(*) FROM stalled`), 1)
	slow.open()
	(<-inFlight).Expect(t, http.StatusOK, "X-Credits-Used", "0", "X-Credits-Remaining", "100")
	r.expectSpent(t, 0)
}

func TestStoppingFinishesCallsInFlightAndCutsOffTheRestForFree(t *testing.T) {
	t.Parallel()
	finishing, stuck := newGate(), newGate()
	r := start(t, everything, func(w http.ResponseWriter, r *http.Request) {
		map[string]gate{"/finishing": finishing, "/stuck": stuck}[r.URL.Path].thenOK(w, r)
	})
	finished := finishing.inBackground(t, func() apptest.Answer { return r.call("GET /finishing") })
	cutOff := stuck.inBackground(t, func() apptest.Answer { return r.call("GET /stuck") })
	stopped := make(chan struct{})
	go func() {
		defer close(stopped)
		r.Stop(3 * time.Second)
	}()
	apptest.Eventually(t, "the node is stopping", func() bool { return r.Do("GET /readyz", "").Status != http.StatusOK })
	finishing.open()
	(<-finished).Expect(t, http.StatusOK, "X-Credits-Used", "2")
	(<-cutOff).Expect(t, http.StatusServiceUnavailable)
	<-stopped
	apptest.Equal(t, "log rows", r.Count("SELECT count(*) FROM request_log"), 2)
	apptest.Equal(t, "holds", r.Count("SELECT count(*) FROM holds"), 0)
	apptest.Equal(t, "used", r.Count("SELECT used FROM books"), 2)
}

func TestANodeWorksBehindAPoolerInTransactionMode(t *testing.T) {
	t.Parallel()
	r := startWith(t, apptest.Options{Catalog: everything, DatabaseURL: pgtest.PgBouncer(t, pgtest.URL(t))}, ok)
	apptest.Equal(t, "statuses", apptest.AtOnce(60, func(int) apptest.Answer { return r.call("GET /a") }), map[int]int{200: 50, 402: 10})
	r.Refund(r.ID, r.Entries(r.ID, "charge")[0].RequestID).Expect(t, http.StatusCreated)
	r.Log(r.ID, 60)
	r.expectSpent(t, 98)
	apptest.Eventually(t, "a job has run", func() bool { return r.Count("SELECT count(*) FROM rollup_cursors") > 0 })
	stopBehindPooler(t, r.Node)
}

func TestALapsedHoldSettlesFreeAfterItsGrantHasGoneToOtherCalls(t *testing.T) {
	t.Parallel()
	for _, others := range []int{16, 15} { // which spend the grant, or leave some of it
		slow := newGate()
		r := start(t, plans+`
operations:
  slow: {match: GET /slow, cost: 16}
  quick: {match: GET /quick, cost: 1}
`, func(w http.ResponseWriter, r *http.Request) {
			if r.URL.Path == "/slow" {
				slow.thenOK(w, r)
			}
		})
		r.Adjust(r.ID, -100)
		r.Adjust(r.ID, 16)
		inFlight := slow.inBackground(t, func() apptest.Answer { return r.call("GET /slow") })
		r.Count("WITH stalled AS (UPDATE holds SET expires_at = now() RETURNING 1) SELECT count(*) FROM stalled")
		apptest.Check(t, r.Data.Ledger.ExpireHolds(t.Context()))
		for range others {
			r.call("GET /quick").Expect(t, http.StatusOK)
		}
		slow.open()
		(<-inFlight).Expect(t, http.StatusOK, "X-Credits-Used", "0")
		r.expectSpent(t, int64(others))
	}
}

func TestACommitOfUnknownOutcomeCountsAndStoresACallOnce(t *testing.T) {
	t.Parallel()
	for name, cut := range map[string]func(*pgtest.Proxy, []byte){
		"before": (*pgtest.Proxy).CutBeforeSending, "after": (*pgtest.Proxy).CutAfterSending,
	} {
		// Only the hold's commit lists the counters in this order, and only the charge's has the answer.
		for step, marker := range map[string]string{"the hold": `"credits/day","credits/month","key/month"`, "the charge": "answer 1"} {
			t.Run("cut "+name+" "+step, func(t *testing.T) {
				t.Parallel()
				r, database := startBehindProxy(t, numbering())
				apptest.Must(r.Apply(limited("[{requests: 5, per: month}]")))(t)
				r = r.withKey(`"daily_credit_cap": 4`)
				cut(database, []byte(marker))
				r.call("POST /a", idempotencyKey, "k").Expect(t, 201, "X-Credits-Used", "2", "X-RateLimit-Remaining", "4")
				apptest.Equal(t, "the connection was cut", database.Armed(), false)
				r.call("POST /a", idempotencyKey, "k").Expect(t, 201, "Idempotent-Replayed", "true")
				r.call("POST /a").Expect(t, 201, "X-RateLimit-Remaining", "3")
				r.call("POST /a").Expect(t, http.StatusPaymentRequired)
				r.expectSpent(t, 4)
			})
		}
	}
}
