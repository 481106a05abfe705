package gateway_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"farebox/cmd/internal/apptest"
)

func TestAMonthlyQuotaHoldsOnTwoNodesAndOpensOnTheFirst(t *testing.T) {
	t.Parallel()
	a := startWith(t, apptest.Options{Catalog: limited("[{requests: 7, per: month}]"), Clock: apptest.ClockAt("2031-02-27T00:00:00Z")}, withStatus)
	nodes := []rig{a, a.join(t, nil)}
	a.call("GET /500").Expect(t, 500, "X-RateLimit-Limit", "7", "X-RateLimit-Remaining", "6", "RateLimit-Policy", `"month";q=7;w=2419200`,
		"X-RateLimit-Reset", fmt.Sprint(time.Date(2031, 3, 1, 0, 0, 0, 0, time.UTC).Unix()))
	apptest.Equal(t, "statuses", apptest.AtOnce(40, func(i int) apptest.Answer { return nodes[i%2].call("GET /200") }), map[int]int{200: 6, 429: 34})
	refused := a.call("GET /200").Expect(t, 429, "X-RateLimit-Remaining", "0")
	apptest.Equal(t, "code", refused.Code(), "quota_exceeded")
	a.Call(a.NewKey(a.ID, `{"name": "other"}`).Key, "GET /200").Expect(t, http.StatusOK)
	a.Clock.Advance(retryAfter(t, refused))
	a.call("GET /200").Expect(t, http.StatusOK, "X-RateLimit-Remaining", "6")
}

func TestARefusedCallUsesNoQuota(t *testing.T) {
	t.Parallel()
	r := startWith(t, apptest.Options{Catalog: limited("[{requests: 3, per: month, by: account}, {ips: 1}]"), Configure: behindProxy}, ok)
	r.Adjust(r.ID, -100)
	r.from("203.0.113.9", "GET /a").Expect(t, 402, "X-RateLimit-Remaining", "3")
	r.Adjust(r.ID, 100)
	r.from("203.0.113.1", "GET /a").Expect(t, http.StatusOK, "X-RateLimit-Remaining", "2")
	apptest.Equal(t, "code", r.from("203.0.113.2", "GET /a").Expect(t, 429, "X-RateLimit-Limit", "1").Code(), "too_many_ips")
	r.from("203.0.113.1", "GET /a").Expect(t, http.StatusOK, "X-RateLimit-Remaining", "1")
	r.expectSpent(t, 4)
}

func TestDistinctAddressesAreCountedOnceEachOnEveryNode(t *testing.T) {
	t.Parallel()
	a := startWith(t, apptest.Options{Catalog: limited("[{ips: 5, per: month}]"), Configure: behindProxy, Clock: apptest.ClockAt("2031-02-27T00:00:00Z")}, ok)
	nodes := []rig{a, a.join(t, behindProxy)}
	everyAddressTwice := func(i int) apptest.Answer {
		return nodes[i%2].from(fmt.Sprintf("2001:db8:0:%d::%d", i/2, i+1), "GET /a")
	}
	for range 2 {
		apptest.Equal(t, "statuses", apptest.AtOnce(30, everyAddressTwice), map[int]int{200: 10, 429: 20})
	}
	a.Clock.Set("2031-03-01T00:00:00Z")
	a.from("203.0.113.1", "GET /a").Expect(t, http.StatusOK)
	a.Clock.Set("2031-04-01T00:00:00Z")
	apptest.Check(t, a.Data.Ledger.DeleteExpired(t.Context()))
	apptest.Equal(t, "counters, of March alone", a.Count("SELECT count(*) FROM counters"), 2)
}

func (r rig) withKey(options string) rig {
	key := r.NewKey(r.ID, `{"name": "restricted", `+options+`}`)
	r.Key, r.KeyID = key.Key, key.ID
	return r
}

func TestKeyCapsHoldUnderParallelCallsOnTwoNodes(t *testing.T) {
	t.Parallel()
	uncapped := startWith(t, apptest.Options{Catalog: everything, Clock: apptest.ClockAt("2031-02-26T12:00:00Z")}, withStatus)
	a := uncapped.withKey(`"daily_credit_cap": 10, "monthly_credit_cap": 15`)
	nodes := []rig{a, a.join(t, nil)}
	burst := func() map[int]int {
		return apptest.AtOnce(30, func(i int) apptest.Answer { return nodes[i%2].call("GET /200") })
	}
	a.call("GET /500").Expect(t, 500)
	apptest.Equal(t, "on the first day", burst(), map[int]int{200: 5, 402: 25})
	refused := a.call("GET /200").Expect(t, 402)
	apptest.Contains(t, refused.Body, "key_cap_reached", "10 credits a day", "27 February 00:00 UTC")
	uncapped.call("GET /200").Expect(t, http.StatusOK)

	a.Clock.Set("2031-02-27T00:00:00Z")
	apptest.Equal(t, "on the second day", burst(), map[int]int{200: 2, 402: 28})
	a.Refund(a.ID, a.Entries(a.ID, "charge")[0].RequestID).Expect(t, http.StatusCreated)
	apptest.Equal(t, "after a refund", burst(), map[int]int{200: 1, 402: 29})
	a.Clock.Set("2031-03-01T00:00:00Z")
	apptest.Equal(t, "next month", burst(), map[int]int{200: 5, 402: 25})
	uncapped.withKey(`"daily_credit_cap": 0`).call("GET /200").Expect(t, 402)
}

func TestACostAboveTheHoldStopsAtTheKeysCap(t *testing.T) {
	t.Parallel()
	r := start(t, byAnswer, func(w http.ResponseWriter, _ *http.Request) { write(w, `{"units": 8}`) }).withKey(`"monthly_credit_cap": 13`)
	r.call("GET /count").Expect(t, http.StatusOK, "X-Credits-Used", "8")
	r.call("GET /count").Expect(t, http.StatusOK, "X-Credits-Used", "5")
	apptest.Equal(t, "shortfall", r.Entries(r.ID, "charge")[0].Shortfall, 3)
	r.call("GET /count").Expect(t, http.StatusPaymentRequired)
}

func TestAnExpiredHoldGivesItsKeysCapBack(t *testing.T) {
	t.Parallel()
	slow := newGate()
	r := start(t, everything, slow.thenOK).withKey(`"daily_credit_cap": 2`)
	inFlight := slow.inBackground(t, func() apptest.Answer { return r.call("GET /a") })
	r.call("GET /a").Expect(t, http.StatusPaymentRequired)
	r.expireHolds(t)
	slow.open()
	(<-inFlight).Expect(t, http.StatusOK, "X-Credits-Used", "0")
	r.call("GET /a").Expect(t, http.StatusOK, "X-Credits-Used", "2")
	r.call("GET /a").Expect(t, http.StatusPaymentRequired)
}

// expireHolds stands for a node that has stalled or died, and the time that passes afterwards.
func (r rig) expireHolds(t *testing.T) {
	t.Helper()
	apptest.Must(r.Data.DB.Pool.Exec(t.Context(), `WITH held AS (UPDATE holds SET expires_at = now())
		UPDATE claims SET lease_ends_at = now() WHERE lease_ends_at IS NOT NULL`))(t)
	apptest.Check(t, r.Data.Ledger.ExpireHolds(t.Context()))
}

func TestAnAccountsOwnAllowanceAppliesAtOnceAndEveryMonth(t *testing.T) {
	t.Parallel()
	r := startWith(t, apptest.Options{Catalog: everything, Clock: apptest.ClockAt("2031-02-26T12:00:00Z")}, ok)
	r.call("GET /a").Expect(t, http.StatusOK)
	apptest.Equal(t, "raised", r.Patch(r.ID, `{"allowance": 500}`).Credits, apptest.Credits{Remaining: 498, Used: 2, Limit: 500})
	apptest.Equal(t, "on another plan", r.Patch(r.ID, `{"plan": "pro"}`).Credits.Limit, 500)
	r.Clock.Set("2031-03-01T00:00:00Z")
	r.call("GET /a").Expect(t, http.StatusOK, "X-Credits-Remaining", "498")
	apptest.Equal(t, "at zero", r.Patch(r.ID, `{"allowance": 0}`).Credits, apptest.Credits{Used: 2})
	apptest.Equal(t, "the plan's again", r.Patch(r.ID, `{"allowance": null}`).Credits, apptest.Credits{Remaining: 8, Used: 2, Limit: 10})
}

func TestABodyThatProvesTooLargeUsesNoQuota(t *testing.T) {
	t.Parallel()
	r := start(t, "max_body: 1KB\n"+limited("[{requests: 2, per: month}]"), ok)
	request := r.Request("POST /a", strings.Repeat("x", 2<<10), "X-Api-Key", r.Key)
	request.ContentLength = -1
	r.Send(request).Expect(t, http.StatusRequestEntityTooLarge, "X-RateLimit-Remaining", "2")
	r.call("GET /a").Expect(t, http.StatusOK, "X-RateLimit-Remaining", "1")
}
