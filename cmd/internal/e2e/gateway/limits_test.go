package gateway_test

import (
	"fmt"
	"net/http"
	"strconv"
	"strings"
	"testing"
	"time"

	"farebox/cmd/internal/app"
	"farebox/cmd/internal/apptest"
	"farebox/models/redislink/redistest"
	"farebox/web/peer"
)

func limited(limits string) string { return "limits: " + limits + everything }

func withRedis(url string) func(*app.NodeConfig) {
	return func(config *app.NodeConfig) { config.RedisURL = url }
}

// behindProxy lets a test say where each call comes from, with from.
func behindProxy(config *app.NodeConfig) {
	config.Proxies, _ = peer.ParseProxies([]string{"127.0.0.1"})
}

func (r rig) from(address, route string) apptest.Answer {
	return r.call(route, "X-Forwarded-For", address)
}

// join starts another node on the rig's database and upstream.
func (r rig) join(t *testing.T, configure func(*app.NodeConfig)) rig {
	t.Helper()
	r.Node = startNode(t, apptest.Options{DatabaseURL: r.DatabaseURL, Clock: r.Clock, Upstream: r.upstream, Configure: configure})
	return r
}

func retryAfter(t *testing.T, answer apptest.Answer) time.Duration {
	t.Helper()
	return time.Duration(apptest.Must(strconv.Atoi(answer.Header.Get("Retry-After")))(t)) * time.Second
}

func TestTheHeadersShowTheTightestLimit(t *testing.T) {
	t.Parallel()
	r := start(t, limited("[{requests: 100, per: hour, by: ip}, {requests: 2, per: minute}, {in_flight: 9}, {requests: 5, per: day, burst: 10}]"), ok)
	first := r.call("GET /a").Expect(t, http.StatusOK, "X-RateLimit-Limit", "2", "X-RateLimit-Remaining", "1", "Retry-After", "",
		"RateLimit-Policy", `"hour";q=100;w=3600, "minute";q=2;w=60, "in_flight";q=9;qu="concurrent-requests", "day";q=10;w=172800`)
	apptest.Contains(t, first.Header.Get("RateLimit"), `"minute";r=1;t=`)
	if reset := time.Until(time.Unix(apptest.Must(strconv.ParseInt(first.Header.Get("X-RateLimit-Reset"), 10, 64))(t), 0)); reset < 0 || reset > 62*time.Second {
		t.Errorf("the limit resets in %v", reset)
	}
	r.call("GET /a").Expect(t, http.StatusOK, "X-RateLimit-Remaining", "0")
	refused := r.call("GET /a").Expect(t, 429, "X-RateLimit-Remaining", "0", "X-Credits-Used", "0", "X-Credits-Remaining", "96")
	apptest.Equal(t, "code", refused.Code(), "rate_limited")
	apptest.Equal(t, "calls forwarded", r.upstream.Count(), 2)
	apptest.Equal(t, "outcome", r.Log(r.ID, 3)[0].Outcome, "rate_limited")
}

func TestAnErrorToAKnownKeyHasItsLimitsAndUsesNone(t *testing.T) {
	t.Parallel()
	r := start(t, "limits: [{requests: 5, per: hour}]"+routes, ok)
	r.call("GET /unlisted/route").Expect(t, 404, "X-RateLimit-Remaining", "5", "X-Credits-Remaining", "100")
	r.Patch(r.ID, `{"suspended": true}`)
	r.call("GET /v1/dear").Expect(t, 403, "X-RateLimit-Remaining", "5")
	r.Do("GET /v1/dear", "").Expect(t, 401, "X-RateLimit-Remaining", "")
}

func TestWaitingOutRetryAfterSucceedsAndAnEditedWindowStillResets(t *testing.T) {
	t.Parallel()
	redis := redistest.Start(t)
	r := startWith(t, apptest.Options{Catalog: limited("[{requests: 3, per: 2s}]"), Configure: withRedis(redis.URL)}, ok)
	for _, next := range []string{"[{requests: 1, per: 2s}]", "[{requests: 2, per: 2s}]"} {
		apptest.Eventually(t, "the window is full", func() bool { return r.call("GET /a").Status == http.StatusTooManyRequests })
		apptest.Must(r.Apply(limited(next)))(t)
		var refused apptest.Answer
		apptest.Eventually(t, "a call is refused", func() bool { refused = r.call("GET /a"); return refused.Status == http.StatusTooManyRequests })
		time.Sleep(retryAfter(t, refused)) // the behaviour under test
		r.call("GET /a").Expect(t, http.StatusOK)
	}
	redis.ExpectKeysExpire()
}

func TestABurstOnTwoNodesStopsAtTheLimit(t *testing.T) {
	t.Parallel()
	for name, redis := range map[string]func(*testing.T) string{
		"one server": func(t *testing.T) string { return redistest.Start(t).URL },
		"Sentinel":   func(t *testing.T) string { return redistest.StartWatched(t).URL },
		"a cluster":  func(t *testing.T) string { return redistest.StartCluster(t)[1].URL },
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			configure := withRedis(redis(t))
			a := startWith(t, apptest.Options{Configure: configure, Catalog: limited(`
  - {requests: 150, per: hour, by: ip}
  - {requests: 9999, per: day, by: ip}
  - {requests: 60, per: hour}
  - {requests: 100, per: day, by: account}`)}, ok)
			a.Adjust(a.ID, 1000)
			nodes := []rig{a, a.join(t, configure)}
			apptest.Equal(t, "statuses", apptest.AtOnce(200, func(i int) apptest.Answer { return nodes[i%2].call("GET /a") }), map[int]int{200: 60, 429: 140})
			nodes[1].Do("GET /a", "").Expect(t, http.StatusTooManyRequests, "X-RateLimit-Limit", "150")
			a.expectSpent(t, 120)
		})
	}
}

func TestAForgedHeaderGivesNoNewAddressAndCallsWithNoKeyCount(t *testing.T) {
	t.Parallel()
	r := start(t, "limits: [{requests: 3, per: hour, by: ip}]"+routes, ok)
	r.from("203.0.113.1", "GET /v1/a").Expect(t, http.StatusOK)
	r.Do("GET /v1/a", "", "X-Forwarded-For", "203.0.113.2").Expect(t, 401, "X-RateLimit-Remaining", "1")
	r.Do("GET /unlisted/route", "", "X-Real-IP", "203.0.113.3").Expect(t, 404)
	r.from("203.0.113.4", "GET /v1/a").Expect(t, http.StatusTooManyRequests)
}

func TestAnIPv6Slash64IsOneAddress(t *testing.T) {
	t.Parallel()
	r := startWith(t, apptest.Options{Catalog: limited("[{requests: 1, per: hour, by: ip}]"), Configure: behindProxy}, ok)
	r.from("2001:db8:0:1::1", "GET /a").Expect(t, http.StatusOK)
	r.from("2001:db8:0:1:ffff::2", "GET /a").Expect(t, http.StatusTooManyRequests)
	r.from("2001:db8:0:2::1", "GET /a").Expect(t, http.StatusOK)
}

func TestOperationsOfAGroupShareOneBudgetAndAPlansLimitReplacesTheCatalogs(t *testing.T) {
	t.Parallel()
	r := start(t, `
limits: [{requests: 4, per: hour}]
plans:
  free: {default: true, credits: 100}
  pro: {credits: 100, limits: [{requests: 5, per: hour}]}
groups:
  heavy: {limits: [{requests: 2, per: hour}]}
operations:
  a: {match: GET /a, cost: 1, group: heavy}
  b: {match: GET /b, cost: 1, group: heavy}
  c: {match: GET /c, cost: 1, limits: [{requests: 1, per: hour}]}
  d: {match: GET /d, cost: 1}
`, ok)
	var got []string
	for _, path := range strings.Fields("a b a b c c d d") {
		got = append(got, fmt.Sprint(path, r.call("GET /"+path).Status))
	}
	apptest.Equal(t, "calls", strings.Join(got, " "), "a200 b200 a429 b429 c200 c429 d200 d429")
	r.Patch(r.ID, `{"plan": "pro"}`)
	r.call("GET /d").Expect(t, http.StatusOK, "X-RateLimit-Limit", "5", "X-RateLimit-Remaining", "0")
}

func TestAnAdminOverridesAnAccountsLimitsAndAKeys(t *testing.T) {
	t.Parallel()
	r := start(t, limited("[{requests: 10, per: hour}]"), ok)
	other := r.NewKey(r.ID, `{"name": "other"}`).Key
	expectLimits := func(mine, others string) {
		t.Helper()
		r.call("GET /a").Expect(t, http.StatusOK, "X-RateLimit-Limit", mine)
		r.Call(other, "GET /a").Expect(t, http.StatusOK, "X-RateLimit-Limit", others)
	}
	r.Patch(r.ID, `{"limits": [{"requests": 20, "per": "hour"}]}`)
	expectLimits("20", "20")
	r.Admin("PATCH /keys/"+r.KeyID, `{"limits": [{"requests": 1000000000, "per": "hour"}]}`).Expect(t, http.StatusOK)
	expectLimits("1000000000", "20")
	r.Admin("PATCH /keys/"+r.KeyID, `{"limits": null}`).Expect(t, http.StatusOK)
	r.Patch(r.ID, `{"limits": []}`)
	expectLimits("10", "10")
	r.Patch(r.ID, `{"limits": [{"requests": 1, "per": "day", "by": "account", "operation": "any"}]}`)
	r.call("GET /a").Expect(t, http.StatusOK)
	r.Call(other, "GET /a").Expect(t, http.StatusTooManyRequests)
}

func TestCallsInFlightAreLimitedAcrossNodesUntilTheyEnd(t *testing.T) {
	t.Parallel()
	configure, slow := withRedis(redisURL(t)), newGate()
	a := startWith(t, apptest.Options{Catalog: limited("[{in_flight: 2}]"), Configure: configure}, func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/events" {
			beginEvents(w)
			flush(w, "")
		}
		slow.thenOK(w, r)
	})
	b := a.join(t, configure)
	plain := slow.inBackground(t, func() apptest.Answer { return a.call("GET /a") })
	stream := slow.inBackground(t, func() apptest.Answer { return a.call("GET /events") })
	b.call("GET /a").Expect(t, http.StatusTooManyRequests, "Retry-After", "1")
	slow.open()
	(<-plain).Expect(t, http.StatusOK)
	(<-stream).Expect(t, http.StatusOK)
	for i := range 20 {
		[]rig{a, b}[i%2].call("GET /a").Expect(t, http.StatusOK, "X-RateLimit-Remaining", "1")
	}
}

func TestWhileRedisIsOutANodeLimitsByItselfAndSaysSo(t *testing.T) {
	t.Parallel()
	redis := redistest.Start(t)
	r := startWith(t, apptest.Options{Catalog: limited("[{requests: 2, per: hour}]"), Configure: withRedis(redis.URL)}, ok)
	expectTwoPass := func() {
		t.Helper()
		key := r.NewCustomer("").Key
		apptest.Equal(t, "statuses", apptest.AtOnce(5, func(int) apptest.Answer { return r.Call(key, "GET /a") }), map[int]int{200: 2, 429: 3})
	}
	for i, fault := range [][2]func(){{redis.Pause, redis.Resume}, {redis.Kill, redis.Restart}} {
		fault[0]()
		expectTwoPass()
		apptest.Contains(t, r.Do("GET /readyz", "").Expect(t, http.StatusOK).Body, "Redis is down")
		fault[1]()
		apptest.Eventually(t, "Redis is back", func() bool { return strings.Count(r.Logs.String(), `"Redis is back" for=limits`) > i })
		expectTwoPass()
	}
	apptest.Contains(t, r.Logs.String(), "level=ERROR msg=\"Redis is down")
	apptest.Equal(t, "windows in the restarted Redis", len(redis.Client.Keys(t.Context(), "*window*").Val()), 1)
}
