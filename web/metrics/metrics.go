// Package metrics serves a node's figures to Prometheus. No label holds an account, a key or a path.
package metrics

import (
	"log/slog"
	"net/http"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"farebox/billing/catalog/versions"
	"farebox/billing/ledger"
	"farebox/models"
	"farebox/models/redislink"
)

// maxScrapes bounds the database connections that scrapes can take from calls.
const maxScrapes = 2

// Config is what is measured.
type Config struct {
	DB       *models.DB
	Ledger   *ledger.Ledger
	Catalogs *versions.Store
	// Redis has the node's links by what they are for. It is empty without Redis.
	Redis  map[string]*redislink.Link
	Logger *slog.Logger
}

// Metrics counts calls and commits, and serves /metrics.
type Metrics struct {
	http.Handler
	*calls
	*commits
}

// New returns Metrics with a registry of their own.
func New(config Config) *Metrics {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}), newDatabase(config))
	registry.MustRegister(prometheus.NewGaugeFunc(
		prometheus.GaugeOpts{Name: "farebox_catalog_version", Help: "The catalog version that this node serves."},
		func() float64 { return float64(config.Catalogs.Current().Number) }))
	for use, link := range config.Redis {
		registerRedis(registry, use, link)
	}
	mux := http.NewServeMux()
	mux.Handle("GET /metrics", promhttp.HandlerFor(registry, promhttp.HandlerOpts{MaxRequestsInFlight: maxScrapes}))
	return &Metrics{Handler: mux, calls: newCalls(registry, config.Catalogs), commits: newCommits(registry)}
}

func registerRedis(registry *prometheus.Registry, use string, link *redislink.Link) {
	labels := prometheus.Labels{"use": use}
	registry.MustRegister(
		prometheus.NewGaugeFunc(
			prometheus.GaugeOpts{Name: "farebox_redis_fallback", Help: "1 while this node does without Redis.", ConstLabels: labels},
			func() float64 { return oneIf(!link.IsUp()) }),
		prometheus.NewCounterFunc(
			prometheus.CounterOpts{Name: "farebox_redis_failures_total", Help: "Times that a working Redis failed.", ConstLabels: labels},
			func() float64 { return float64(link.Failures()) }))
}

func oneIf(condition bool) float64 {
	if condition {
		return 1
	}
	return 0
}

// seconds are the buckets of times that are usually about a millisecond.
func seconds() []float64 {
	return []float64{.00025, .0005, .001, .0025, .005, .01, .025, .05, .1, .25, .5, 1, 2.5, 5}
}
