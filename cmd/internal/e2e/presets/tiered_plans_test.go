package presets

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"farebox/billing/catalog"
	"farebox/cmd/internal/apptest"
)

const unhurried = `[{"requests": 1000, "per": "minute"}]`

// ask sends the key in X-Api-Key, and checks the headers that every answer to a known key has.
func (s *site) ask(key, route, body string, headers ...string) apptest.Answer {
	s.t.Helper()
	began := time.Now()
	answer := s.Do(route, body, append(headers, "X-Api-Key", key, "Content-Type", "application/json")...)
	for _, name := range []string{"X-Credits-Used", "X-Credits-Remaining", "X-Credits-Limit", "X-RateLimit-Limit", "X-RateLimit-Remaining"} {
		number(s.t, answer, name)
	}
	apptest.Equal(s.t, "X-Credits-Reset", answer.Header.Get("X-Credits-Reset"), monthEnd)
	now, window := arrival(s.t, answer).Unix(), time.Minute
	if strings.Contains(route, "/reference/") {
		window = time.Hour
	}
	expectBetween(s.t, "X-RateLimit-Reset", number(s.t, answer, "X-RateLimit-Reset"), now, now+seconds(window+time.Since(began))+1)
	return answer
}

func TestTieredPlansHaveTheirBudgetsAndRates(t *testing.T) {
	t.Parallel()
	s := serve(t, "tiered-plans")
	apptest.Equal(t, "the default plan", s.Account(s.NewCustomer("").ID).Plan, "free")
	for _, plan := range []struct {
		name          string
		credits, rate int64
		webhooks      int
	}{
		{"free", 10_000, 10, http.StatusForbidden},
		{"indie", 50_000, 30, http.StatusForbidden},
		{"starter", 200_000, 120, http.StatusForbidden},
		{"pro", 800_000, 400, http.StatusOK},
		{"business", 3_500_000, 1000, http.StatusOK},
		{"enterprise", 7_000_000, 12, http.StatusOK},
	} {
		customer := s.NewCustomer(plan.name)
		if plan.name == "enterprise" {
			s.Patch(customer.ID, `{"allowance": 7000000, "limits": [{"requests": 12, "per": "minute"}]}`)
		}
		s.ask(customer.Key, "GET /v1/planets", "").Expect(t, http.StatusOK,
			"X-Credits-Limit", text(plan.credits), "X-Credits-Remaining", text(plan.credits-10),
			"X-RateLimit-Limit", text(plan.rate), "X-RateLimit-Remaining", text(plan.rate-1))
		// All but the first are cache hits, which count toward the rate.
		statuses := repeat(int(plan.rate), func(int) apptest.Answer {
			return s.Do("GET /v1/planets", "", "X-Api-Key", customer.Key, "Content-Type", "application/json")
		})
		apptest.Equal(t, plan.name, statuses, map[int]int{http.StatusOK: int(plan.rate) - 1, http.StatusTooManyRequests: 1})
		apptest.Equal(t, plan.name+" credits used", s.Account(customer.ID).Credits.Used, 10)

		second := s.NewKey(customer.ID, `{"name": "second"}`).Key
		if answer := s.ask(second, "POST /v1/webhooks/other", "").Expect(t, plan.webhooks); plan.webhooks == http.StatusForbidden {
			expectJSON(t, answer.Expect(t, plan.webhooks, "X-Credits-Used", "0"), `{"error": {"code": "*", "message": "*"}}`)
		}
	}
}

func TestTieredPlansGiveTheExactWaitOfASlidingMinute(t *testing.T) {
	t.Parallel()
	s := newSite(t, newShell(t), "2025-02-15T12:00:59Z", "--preset", "tiered-plans")
	key := s.NewCustomer("starter").Key
	beforeFirst := time.Now()
	s.ask(key, "GET /v1/chart", "").Expect(t, http.StatusOK)
	afterFirst := time.Now()
	expectAll(t, 119, http.StatusOK, func(int) apptest.Answer { return s.Do("GET /v1/chart", "", "X-Api-Key", key) })

	// The key is refused until its first call is 60 seconds old, although the clock's minute turns.
	apptest.Eventually(t, "the wait has shrunk", func() bool {
		most := seconds(time.Minute - time.Since(afterFirst) + time.Millisecond)
		refusal := s.ask(key, "GET /v1/chart", "").Expect(t, http.StatusTooManyRequests, "X-Credits-Used", "0", "X-RateLimit-Remaining", "0")
		wait := number(t, refusal, "Retry-After")
		expectBetween(t, "the wait", wait, seconds(time.Minute-time.Since(beforeFirst)-time.Millisecond), most)
		expectJSON(t, refusal, fmt.Sprintf(`{"error": {"code": "rate_limit_exceeded", "message": "*", "retry_after_seconds": %d}}`, wait))
		freed := arrival(t, refusal).Unix() + wait
		expectBetween(t, "X-RateLimit-Reset", number(t, refusal, "X-RateLimit-Reset"), freed-1, freed+seconds(time.Since(beforeFirst))+1)
		return wait < 60 && arrival(t, refusal).Minute() > 0
	})
}

func TestTieredPlansChargeEachRouteItsTier(t *testing.T) {
	t.Parallel()
	s := serve(t, "tiered-plans")
	customer, left := s.NewCustomer("pro"), int64(800_000)
	charge := func(route string, cost int64) apptest.Answer {
		t.Helper()
		left -= cost
		return s.ask(customer.Key, route, "").Expect(t, http.StatusOK, "X-Credits-Used", text(cost), "X-Credits-Remaining", text(left))
	}
	for cost, paths := range map[int64][]string{
		10: {"planets", "moon-voc", "iching"}, 20: {"chart", "harmonics", "horary"}, 50: {"synastry", "progressions", "acg"},
		100: {"transit-calendar", "forecast-calendar"}, 250: {"rectification/trutine"}, 500: {"rectification"},
	} {
		for _, path := range paths {
			for _, method := range []string{"GET", "POST"} {
				charge(method+" /v1/"+path, cost).Expect(t, http.StatusOK, "X-Cache", "MISS")
				charge(method+" /v1/"+path, 0).Expect(t, http.StatusOK, "X-Cache", "HIT")
			}
			apptest.Equal(t, "the operation", s.Entries(customer.ID, "charge")[0].Operation, strings.ReplaceAll(path, "/", "-"))
			s.ask(customer.Key, "PUT /v1/"+path, "").Expect(t, http.StatusMethodNotAllowed, "X-Credits-Used", "0")
		}
	}
	for _, route := range []string{
		"GET /v1/stream/moon", "POST /v1/stream/a/b",
		"GET /v1/webhooks/a/b", "POST /v1/webhooks/a/b", "PUT /v1/webhooks/a/b", "PATCH /v1/webhooks/a/b", "DELETE /v1/webhooks/a/b",
	} {
		first := charge(route, 10)
		apptest.Equal(t, route+" is cached", charge(route, 10).Body == first.Body, false)
	}
	const tick = `{"tickSeconds":  30, "nextEventAt": "2025-02-15T13:00:00+01:00"}`
	apptest.Equal(t, "a stream's answer", s.ask(customer.Key, "GET /v1/stream/moon", "", wantBody, tick).Expect(t, http.StatusOK).Body, tick)
	s.ask(customer.Key, "GET /v1/unlisted", "").Expect(t, http.StatusNotFound, "X-Credits-Used", "0")
}

func TestTieredPlansServeTheWebhookCallsThemselves(t *testing.T) {
	t.Parallel()
	s := newSite(t, newShell(t), midMonth, "--preset", "tiered-plans", "--webhook-allow", "127.0.0.1")
	pro, starter, receiver := s.NewCustomer("pro"), s.NewCustomer("starter"), newUpstream(t)
	call := func(route, body string, status int) apptest.Answer {
		t.Helper()
		s.ask(starter.Key, route, body).Expect(t, http.StatusForbidden, "X-Credits-Used", "0")
		return s.ask(pro.Key, route, body).Expect(t, status, "X-Credits-Used", "10", "X-Cache", "")
	}
	subscription := `{"url": "` + receiver.url + `", "events": ["report-ready", "transit-alert", "eclipse-alert", "dasha-change", "sign-ingress"]}`
	id := apptest.Decode[struct{ ID string }](t, call("POST /v1/webhooks/subscribe", subscription, http.StatusCreated)).ID
	apptest.Contains(t, call("GET /v1/webhooks", "", http.StatusOK).Body, id)
	apptest.Contains(t, call("GET /v1/webhooks/"+id, "", http.StatusOK).Body, receiver.url)
	call("POST /v1/webhooks/"+id+"/test", "", http.StatusAccepted)
	s.Admin("POST /accounts/"+pro.ID+"/events", `{"type": "sign-ingress"}`).Expect(t, http.StatusCreated)
	apptest.Eventually(t, "both are delivered", func() bool { return receiver.calls.Load() == 2 })
	call("DELETE /v1/webhooks/"+id, "", http.StatusOK)
	expectJSON(t, call("GET /v1/webhooks", "", http.StatusOK), `{"data": []}`)
	expectJSON(t, s.ask(pro.Key, "GET /v1/webhooks/"+id, "").Expect(t, http.StatusNotFound, "X-Credits-Used", "0"), `{"error": {"code": "webhook_not_found", "message": "*"}}`)
	apptest.Equal(t, "credits used, by the calls alone", s.Account(pro.ID).Credits.Used, 60)
	s.expectForwarded(0)
}

// The time-out is read from the catalog, since trying it would take two minutes.
func TestTieredPlansLetARectificationTake120Seconds(t *testing.T) {
	t.Parallel()
	parsed := apptest.Must(catalog.Parse(apptest.Must(catalog.Preset("tiered-plans", ""))(t)))(t)
	if timeout := apptest.Must(parsed.Match("POST", "/v1/rectification"))(t).Operation.Timeout; timeout <= 120*time.Second {
		t.Errorf("got the time-out %s", timeout)
	}
}

func TestTieredPlansServeReferenceListsToAnyone30TimesAnHour(t *testing.T) {
	t.Parallel()
	s := serve(t, "tiered-plans")
	from := func(i int) apptest.Answer { return s.Do("GET /v1/reference/signs", "", "X-Forwarded-For", address(i)) }
	began := time.Now()
	expectAll(t, 30, http.StatusOK, func(int) apptest.Answer { return from(1) })
	refusal := from(1).Expect(t, http.StatusTooManyRequests)
	wait := number(t, refusal, "Retry-After")
	expectBetween(t, "the wait", wait, 3600-seconds(time.Since(began)), 3600)
	expectJSON(t, refusal, fmt.Sprintf(`{"error": {"code": "rate_limit_exceeded", "message": "*", "retry_after_seconds": %d}}`, wait))
	from(2).Expect(t, http.StatusOK)
	s.Call(s.NewCustomer("").Key, "GET /v1/reference/signs", "X-Forwarded-For", address(1)).
		Expect(t, http.StatusTooManyRequests, "X-Credits-Used", "0", "X-Credits-Remaining", "10000")
	s.ask(s.NewCustomer("").Key, "GET /v1/reference/houses", "").Expect(t, http.StatusOK, "X-Credits-Used", "0", "X-Credits-Remaining", "10000")
	s.Do("POST /v1/reference/signs", "").Expect(t, http.StatusMethodNotAllowed)
	s.Do("GET /v1/planets", "").Expect(t, http.StatusUnauthorized)
}

func TestTieredPlansCacheTheSameCallForFiveMinutes(t *testing.T) {
	t.Parallel()
	s := serve(t, "tiered-plans")
	customer := s.NewCustomer("pro")
	const route, body = "POST /v1/chart?house=1", `{"name":"Ada L","at":[1,2]}`
	began := time.Now()
	first := s.ask(customer.Key, route, body).Expect(t, http.StatusOK, "X-Credits-Used", "20", "X-RateLimit-Remaining", "399")
	// Redis's clock ends a cached answer, so its life is read there.
	var lives []time.Duration
	for _, key := range apptest.Must(s.redis.Client.Keys(t.Context(), "*").Result())(t) {
		lives = append(lives, s.redis.Client.PTTL(t.Context(), key).Val())
	}
	expectBetween(t, "the cached answer's life", seconds(slices.Max(lives)), 300-seconds(time.Since(began)), 300)

	hit := s.ask(customer.Key, route, "{ \"name\": \"Ada L\",\n\t\"at\": [1, 2] }\n").Expect(t, http.StatusOK,
		"X-Cache", "HIT", "X-Credits-Used", "0", "X-Credits-Remaining", "799980", "X-RateLimit-Remaining", "398")
	apptest.Equal(t, "the cached body", hit.Body, first.Body)
	apptest.Equal(t, "a hit has the first call's id", hit.Header.Get("X-Request-Id") == first.Header.Get("X-Request-Id"), false)
	s.expectForwarded(1)

	for _, other := range []struct{ key, route, body string }{
		{customer.Key, route, `{"name":"Ada  L","at":[1,2]}`},
		{customer.Key, route, `{"name":"AdaL","at":[1,2]}`},
		{customer.Key, "POST /v1/chart?house=2", body},
		{customer.Key, "POST /v1/horary?house=1", body},
		{s.NewKey(customer.ID, `{"name": "second"}`).Key, route, body},
	} {
		s.ask(other.key, other.route, other.body).Expect(t, http.StatusOK, "X-Cache", "MISS", "X-Credits-Used", "20")
	}
	s.ask(customer.Key, "GET /v1/acg", "", wantStatus, "400").Expect(t, http.StatusBadRequest, "X-Credits-Used", "0")
	s.ask(customer.Key, "GET /v1/acg", "", wantStatus, "500").Expect(t, http.StatusInternalServerError, "X-Credits-Used", "0")
	s.ask(customer.Key, "GET /v1/acg", "").Expect(t, http.StatusOK, "X-Cache", "MISS", "X-Credits-Used", "50")
}

func TestTieredPlansStopFreeAtItsBudgetAndLetPaidPlansRunOver(t *testing.T) {
	t.Parallel()
	s := serve(t, "tiered-plans")
	expectExhausted := func(key string, remaining int64) {
		t.Helper()
		refusal := s.ask(key, "GET /v1/rectification?last", "").Expect(t, http.StatusPaymentRequired, "X-Credits-Used", "0", "X-Credits-Remaining", text(remaining))
		expectJSON(t, refusal, fmt.Sprintf(`{"error": {"code": "credits_exhausted", "message": "*",
			"credits_remaining": %d, "credits_reset": %q, "upgrade_url": "%s/dashboard/billing"}}`, remaining, monthEnd, s.URL))
	}
	free := s.NewCustomer("")
	key := s.keyWith(free.ID, unhurried)
	for i := range 19 {
		s.ask(key, fmt.Sprint("GET /v1/rectification?n=", i), "").Expect(t, http.StatusOK)
	}
	s.ask(key, "GET /v1/chart", "").Expect(t, http.StatusOK)
	expectExhausted(key, 480)
	s.expectForwarded(20)
	s.Patch(free.ID, `{"plan": "indie"}`)
	s.ask(free.Key, "GET /v1/rectification", "").Expect(t, http.StatusOK,
		"X-Credits-Limit", "50000", "X-Credits-Remaining", "39980", "X-RateLimit-Limit", "30")

	for _, plan := range []string{"indie", "starter", "pro", "business", "enterprise"} {
		paid := s.NewCustomer(plan)
		if plan == "enterprise" {
			s.Patch(paid.ID, `{"allowance": 7000000}`)
		}
		s.leave(paid.ID, 100) // in place of thousands of calls
		s.ask(paid.Key, "GET /v1/rectification", "").Expect(t, http.StatusOK, "X-Credits-Used", "500", "X-Credits-Remaining", "0")
		charge := s.Entries(paid.ID, "charge")[0]
		apptest.Equal(t, plan+" overage", s.Account(paid.ID).Credits.Overage, 400)
		apptest.Equal(t, plan+" overage has a price", charge.OveragePrice != "", true)
		s.Patch(paid.ID, `{"overage_enabled": false}`)
		expectExhausted(paid.Key, 0)
	}
}

func TestTieredPlansAnswerUsageThemselves(t *testing.T) {
	t.Parallel()
	s := newSite(t, newShell(t), "2025-01-05T12:00:00Z", "--preset", "tiered-plans")
	customer, made := s.NewCustomer("pro"), 0
	for _, day := range []struct {
		path  string
		calls int
		next  string
	}{
		{"horary", 9, "2025-01-25T12:00:00Z"}, // more than 30 days before the last
		{"acg", 5, "2025-02-03T12:00:00Z"},
		{"iching", 4, "2025-02-13T12:00:00Z"},
		{"chart", 3, midMonth},
		{"planets", 2, ""},
	} {
		expectAll(t, day.calls, http.StatusOK, func(i int) apptest.Answer {
			return s.Do(fmt.Sprintf("GET /v1/%s?n=%d", day.path, i), "", "X-Api-Key", customer.Key)
		})
		made += day.calls
		if s.Log(customer.ID, made); day.next != "" {
			s.restartAt(day.next)
		}
	}
	usage := s.ask(customer.Key, "GET /v1/keys/usage", "").Expect(t, http.StatusOK, "X-Credits-Used", "0")
	expectJSON(t, usage, `{
		"credits": {"used": 120, "remaining": 799880, "limit": 800000, "reset": "`+monthEnd+`"},
		"usage": {"today": 2, "week": 5, "month": 9},
		"top_endpoints": [
			{"endpoint": "/v1/acg", "operation": "acg", "requests": 5, "credits": 250},
			{"endpoint": "/v1/iching", "operation": "iching", "requests": 4, "credits": 40},
			{"endpoint": "/v1/chart", "operation": "chart", "requests": 3, "credits": 60},
			{"endpoint": "/v1/planets", "operation": "planets", "requests": 2, "credits": 20}]}`)
	s.expectForwarded(int64(made))
}

// The preset has fewer than 20 operations, so it is given more.
func TestTieredPlansListTheTop20Endpoints(t *testing.T) {
	t.Parallel()
	var more strings.Builder
	for i := range 21 {
		fmt.Fprintf(&more, "  extra%d: {match: GET /v1/extra%[1]d, cost: 1}\n", i)
	}
	s := serveEdited(t, "tiered-plans", "\noperations:\n", "\noperations:\n"+more.String())
	customer := s.NewCustomer("pro")
	expectAll(t, 41, http.StatusOK, func(i int) apptest.Answer { return s.Call(customer.Key, fmt.Sprint("GET /v1/extra", 20-i%21)) })
	s.Log(customer.ID, 41)
	usage := s.ask(customer.Key, "GET /v1/keys/usage", "").Expect(t, http.StatusOK)
	apptest.Equal(t, "endpoints", strings.Count(usage.Body, `"endpoint"`), 20)
	apptest.Equal(t, "the least called is listed", strings.Contains(usage.Body, "extra0"), false)
}
