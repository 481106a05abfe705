package gateway_test

import (
	"context"
	"fmt"
	"net/http"
	"strconv"
	"strings"
	"testing"

	"farebox/billing/usage"
	"farebox/cmd/internal/app"
	"farebox/cmd/internal/apptest"
	"farebox/models"
)

func withStatus(w http.ResponseWriter, r *http.Request) {
	status, _ := strconv.Atoi(strings.TrimPrefix(r.URL.Path, "/"))
	w.WriteHeader(status)
}

func TestAChargedAnswerIsInTheLedgerAndTheLog(t *testing.T) {
	t.Parallel()
	r := startWith(t, apptest.Options{Catalog: everything, Clock: apptest.ClockAt("2031-02-10T12:00:00Z")}, ok)
	answer := r.call("GET /a?secret=1", "User-Agent", "tester").Expect(t, http.StatusOK,
		"X-Credits-Used", "2", "X-Credits-Remaining", "98", "X-Credits-Limit", "100", "X-Credits-Reset", "2031-03-01T00:00:00Z")
	id := answer.Header.Get("X-Request-Id")
	if _, isULID := models.ParseID(id); !isULID {
		t.Errorf("got the request id %q", id)
	}
	apptest.Equal(t, "charges", r.Entries(r.ID, "charge"), []apptest.Entry{{
		ID: r.ID + "-2", Number: 2, Kind: "charge", Credits: -2, BalanceAfter: 98,
		RequestID: id, KeyID: r.KeyID, Operation: "any", CatalogVersion: 1,
	}})
	apptest.Equal(t, "log", r.Log(r.ID, 1), []apptest.LogRow{{
		RequestID: id, Method: "GET", Path: "/a", Operation: "any", Outcome: "charged", Status: 200, Credits: 2,
		DisplayKey: r.Key[:13] + "..." + r.Key[68:], IP: "127.0.0.1", UserAgent: "tester",
	}})
}

func TestFailuresLeaveUsedAtWhatSucceededEverywhere(t *testing.T) {
	t.Parallel()
	r := startWith(t, apptest.Options{Catalog: everything, Clock: apptest.ClockAt("2031-02-10T12:00:00Z")}, withStatus)
	r.call("GET /200").Expect(t, 200)
	r.call("GET /500").Expect(t, 500, "X-Credits-Used", "0", "X-Credits-Remaining", "98")
	r.call("GET /201").Expect(t, 201)
	r.call("GET /404").Expect(t, 404, "X-Credits-Used", "0")
	r.call("GET /202").Expect(t, 202, "X-Credits-Remaining", "94")
	apptest.Equal(t, "credits", r.credits(), apptest.Credits{Remaining: 94, Used: 6, Limit: 100})
	r.Log(r.ID, 5)
	account, _ := models.ParseID(r.ID)
	use := apptest.Must(r.Data.Usage.ByOperation(t.Context(), app.Operator(), account, usage.SpanOf(models.MonthOf(r.Clock.Now()))))(t)[0]
	apptest.Equal(t, "credits, calls and errors in the rollups", []int64{use.Credits, use.Calls, use.Errors}, []int64{6, 5, 2})
}

func TestTheHoldIsPlacedBeforeTheUpstreamSeesTheCall(t *testing.T) {
	t.Parallel()
	slow := newGate()
	r := start(t, everything, slow.thenOK)
	r.Adjust(r.ID, -97)
	inFlight := slow.inBackground(t, func() apptest.Answer { return r.call("GET /a") })
	apptest.Equal(t, "credits", r.credits(), apptest.Credits{Remaining: 1, Held: 2, Limit: 100})
	refused := r.call("GET /a").Expect(t, 402, "X-Credits-Used", "0", "X-Credits-Remaining", "1", "Content-Type", "application/problem+json")
	apptest.Contains(t, refused.Body, `"code":"insufficient_credits"`, `"status":402`, `"credits_required":2`, `"credits_remaining":1`,
		refused.Header.Get("X-Request-Id"))
	slow.open()
	(<-inFlight).Expect(t, http.StatusOK)
	apptest.Equal(t, "calls forwarded", r.upstream.Count(), 1)
}

func TestParallelCallsNeverOverspend(t *testing.T) {
	t.Parallel()
	r := start(t, everything, ok)
	r.Adjust(r.ID, -90)
	apptest.Equal(t, "statuses", apptest.AtOnce(50, func(int) apptest.Answer { return r.call("GET /a") }), map[int]int{200: 5, 402: 45})
	apptest.Equal(t, "calls forwarded", r.upstream.Count(), 5)
}

func TestAFreeOperationWorksAtAZeroBalanceButOneThatCanCostDoesNot(t *testing.T) {
	t.Parallel()
	r := start(t, plans+`
operations:
  free: {match: GET /free, cost: 0}
  maybe: {match: GET /maybe, cost: int(request.query.n)}
`, ok)
	r.call("GET /maybe?n=0").Expect(t, http.StatusOK, "X-Credits-Used", "0", "X-Credits-Remaining", "100")
	r.Adjust(r.ID, -100)
	r.call("GET /free").Expect(t, http.StatusOK, "X-Credits-Used", "0", "X-Credits-Remaining", "0")
	r.call("GET /maybe?n=0").Expect(t, http.StatusPaymentRequired)
	apptest.Equal(t, "charges", len(r.Entries(r.ID, "charge")), 0)
}

func TestOverageRunsUpToItsCapAndRefusedCallsDoNotEatANewBlock(t *testing.T) {
	t.Parallel()
	r := start(t, everything, ok)
	r.Customer = r.NewCustomer("pro")
	for range 10 {
		r.call("GET /a").Expect(t, http.StatusOK, "X-Credits-Used", "2")
	}
	for range 5 {
		apptest.Equal(t, "code", r.call("GET /a").Expect(t, 402).Code(), "overage_cap_reached")
	}
	last := r.Entries(r.ID, "charge")[0]
	apptest.Equal(t, "last charge", fmt.Sprint(last.Credits, last.Overage, last.BalanceAfter, " ", last.OveragePrice), "-2 2 0 0.01")
	apptest.Equal(t, "credits", r.Patch(r.ID, `{"blocks": 1}`).Credits, apptest.Credits{Remaining: 50, Used: 20, Limit: 60, Overage: 10})
	r.call("GET /a").Expect(t, http.StatusOK, "X-Credits-Remaining", "48", "X-Credits-Limit", "60")
	apptest.Equal(t, "plan at the upstream", r.upstream.Last().Header.Get("X-Farebox-Plan"), "pro")
}

func TestACallAfterThreeIdleMonthsFindsOneAllowance(t *testing.T) {
	t.Parallel()
	r := startWith(t, apptest.Options{Catalog: everything, Clock: apptest.ClockAt("2031-01-20T00:00:00Z")}, ok)
	r.Adjust(r.ID, -100)
	r.call("GET /a").Expect(t, http.StatusPaymentRequired)
	r.Clock.Set("2031-05-01T00:00:00Z")
	r.call("GET /a").Expect(t, http.StatusOK, "X-Credits-Remaining", "98", "X-Credits-Reset", "2031-06-01T00:00:00Z")
	apptest.Equal(t, "grants", len(r.Entries(r.ID, "grant")), 2)
	r.Log(r.ID, 2)
}

func TestACallBelongsToTheMonthAndTheCatalogInWhichItArrived(t *testing.T) {
	t.Parallel()
	slow := newGate()
	r := startWith(t, apptest.Options{Catalog: everything, Clock: apptest.ClockAt("2031-01-31T23:00:00Z")}, slow.thenOK)
	inFlight := slow.inBackground(t, func() apptest.Answer { return r.call("GET /a") })
	apptest.Must(r.Apply(strings.Replace(everything, "cost: 2", "cost: 9", 1)))(t)
	r.Clock.Set("2031-02-01T00:00:00Z")
	slow.open()
	(<-inFlight).Expect(t, http.StatusOK, "X-Credits-Used", "2", "X-Credits-Remaining", "100")
	apptest.Equal(t, "catalog version", r.Entries(r.ID, "charge")[0].CatalogVersion, 1)
	r.expectSpent(t, 0)
	r.call("GET /a").Expect(t, http.StatusOK, "X-Credits-Used", "9")
}

func TestACallRunsToItsEndAndIsChargedByItsOutcomeThoughTheCallerLeft(t *testing.T) {
	t.Parallel()
	for status, cost := range map[int]int64{200: 2, 500: 0} {
		slow := newGate()
		r := start(t, everything, func(w http.ResponseWriter, r *http.Request) {
			if slow.wait(r) {
				withStatus(w, r)
			}
		})
		ctx, leave := context.WithCancel(t.Context())
		left := slow.inBackground(t, func() apptest.Answer {
			return r.Send(r.Request(fmt.Sprint("POST /", status), "{}", "X-Api-Key", r.Key).WithContext(ctx))
		})
		leave()
		<-left
		apptest.Equal(t, "held after the caller left", r.credits().Held, 2)
		slow.open()
		apptest.Equal(t, "logged status", r.Log(r.ID, 1)[0].Status, status)
		r.expectSpent(t, cost)
	}
}

func TestAnUpstreamThatFailsOrIsLateCostsNothing(t *testing.T) {
	t.Parallel()
	r := start(t, everything+`  quick: {match: "GET /late/{when}", cost: 2, timeout: 100ms}`, func(w http.ResponseWriter, r *http.Request) {
		if strings.HasSuffix(r.URL.Path, "/body") {
			w.Header().Set("Content-Length", "100")
			flush(w, "half")
		}
		if strings.HasPrefix(r.URL.Path, "/late") {
			<-r.Context().Done()
		}
		panic(http.ErrAbortHandler)
	})
	for path, want := range map[string]string{
		"/dies/head": "502 upstream_failed", "/dies/body": "502 upstream_failed", "/late/head": "504 upstream_timeout", "/late/body": "504 upstream_timeout",
	} {
		answer := r.call("GET " + path)
		answer.Expect(t, answer.Status, "X-Credits-Used", "0", "X-Credits-Remaining", "100")
		apptest.Equal(t, path, fmt.Sprint(answer.Status, " ", answer.Code()), want)
		apptest.Contains(t, r.Logs.String(), `msg="a call failed" request_id=`+answer.Header.Get("X-Request-Id"))
		if strings.Contains(answer.Body, "127.0.0.1") {
			t.Errorf("the upstream's address was shown: %s", answer.Body)
		}
	}
	r.expectSpent(t, 0)
}

func TestOneCallersOddInputLosesNoLogRow(t *testing.T) {
	t.Parallel()
	r := start(t, everything, ok)
	for _, odd := range [][]string{
		{"GET /plain"},
		{"GET /%ff%fe", "User-Agent: \xff\xfe\"\\{},NULL"},
		{"GET /\xc3\x28", "X-Request-Id: same"},
		{"GET /" + strings.Repeat("é", 1000), "X-Request-Id: same", "User-Agent: " + strings.Repeat("é", 5000)},
		{strings.Repeat("M", 500) + " /plain"},
		{"GET /plain"},
	} {
		r.raw(odd[0], odd[1:]...).Expect(t, http.StatusOK, "X-Credits-Used", "2")
	}
	apptest.Equal(t, "log rows", len(r.Log(r.ID, 6)), 6)
}
