package gateway_test

import (
	"net"
	"net/http"
	"os"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"farebox/cmd/internal/app"
	"farebox/cmd/internal/apptest"
	"farebox/models/postgres/pgtest"
	"farebox/models/redislink/redistest"
)

type scraper struct {
	apptest.Client
	t *testing.T
}

func (s scraper) text() string { return s.Do("GET /metrics", "").Expect(s.t, http.StatusOK).Body }

func (s scraper) await(lines ...string) {
	s.t.Helper()
	for _, line := range lines {
		apptest.Eventually(s.t, line, func() bool { return strings.Contains(s.text(), "\n"+line+"\n") })
	}
}

func (s scraper) value(name string) float64 {
	_, rest, _ := strings.Cut(s.text(), "\n"+name+" ")
	number, _, _ := strings.Cut(rest, "\n")
	return apptest.Must(strconv.ParseFloat(number, 64))(s.t)
}

func TestMetricsFollowCallsHoldsAndOutages(t *testing.T) {
	t.Parallel()
	listener := apptest.Must(net.Listen("tcp", "127.0.0.1:0"))(t)
	database, redis, gate := pgtest.NewProxy(t, databaseURL(t)), redistest.Start(t), newGate()
	r := startWith(t, apptest.Options{
		Catalog:     plans + "operations:\n  item: {match: 'GET /items/{id}', cost: 2, limits: [{requests: 100, per: minute}]}\n",
		DatabaseURL: database.URL(),
		Configure:   func(config *app.NodeConfig) { config.MetricsListener, config.RedisURL = listener, redis.URL },
	}, gate.thenOK)
	metrics := scraper{apptest.NewClient(t, "http://"+listener.Addr().String()), t}

	began := time.Now()
	answer := gate.inBackground(t, func() apptest.Answer { return r.call("GET /items/private") })
	reached := time.Now()
	metrics.await("farebox_holds_open 1", "farebox_credits_held 2", "farebox_database_up 1", `farebox_redis_fallback{use="limits"} 0`)
	upstreamTook := time.Since(reached)
	gate.open()
	apptest.Receive(t, "the answer", answer).Expect(t, http.StatusOK)
	most := time.Since(began) - upstreamTook
	metrics.await(`farebox_calls_total{operation="item",outcome="charged",status="2xx"} 1`, "farebox_added_latency_seconds_count 1",
		"farebox_credits_charged_total 2", "farebox_holds_open 0", "farebox_ledger_batch_size_sum 2", "farebox_ledger_commit_seconds_count 2")
	if added := metrics.value("farebox_added_latency_seconds_sum"); added <= 0 || added > most.Seconds() {
		t.Errorf("the added latency is %g s, of %s that were not the upstream's", added, most)
	}

	r.Do("GET /items/private", "").Expect(t, http.StatusUnauthorized)
	r.Do("GET /metrics", "").Expect(t, http.StatusNotFound)
	metrics.await(`farebox_calls_total{operation="item",outcome="key_missing",status="4xx"} 1`, `farebox_calls_total{operation="",outcome="not_found",status="4xx"} 1`)
	apptest.Eventually(t, "jobs are counted", func() bool { return strings.Contains(metrics.text(), `farebox_jobs{kind="sweep",state=`) })
	text := metrics.text()
	for _, private := range []string{r.Key, r.ID, "private"} {
		apptest.Equal(t, "the metrics hold "+private, strings.Contains(text, private), false)
	}
	manual := string(apptest.Must(os.ReadFile("../../../../docs/metrics.md"))(t))
	names := regexp.MustCompile(`farebox_\w+`)
	apptest.Contains(t, text, append(names.FindAllString(manual, -1), "go_goroutines")...)
	for _, declared := range regexp.MustCompile(`# TYPE (farebox_\w+)`).FindAllStringSubmatch(text, -1) {
		apptest.Contains(t, manual, declared[1])
	}

	redis.Kill()
	r.call("GET /items/1").Expect(t, http.StatusOK)
	metrics.await(`farebox_redis_fallback{use="limits"} 1`, `farebox_redis_failures_total{use="limits"} 1`)

	apptest.Must(r.Apply(everything))(t)
	apptest.Eventually(t, "a removed operation has no series", func() bool { return !strings.Contains(metrics.text(), `"item"`) })

	database.Freeze()
	text = metrics.text()
	database.Restore()
	apptest.Contains(t, text, "\nfarebox_database_up 0\n", "\nfarebox_credits_charged_total 4\n")
}
