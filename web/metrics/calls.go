package metrics

import (
	"strconv"
	"sync"
	"sync/atomic"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"farebox/billing/catalog/versions"
	"farebox/web/gateway"
)

// calls keeps its own counters, so that those of an operation can go when it leaves the catalog.
type calls struct {
	catalogs *versions.Store
	desc     *prometheus.Desc
	counts   sync.Map // of *atomic.Int64, by series
	credits  prometheus.Counter
	added    prometheus.Histogram
}

type series struct {
	operation, outcome string
	statusClass        int
}

func newCalls(registry *prometheus.Registry, catalogs *versions.Store) *calls {
	c := &calls{
		catalogs: catalogs,
		desc:     prometheus.NewDesc("farebox_calls_total", "Calls that have ended, with or without a known account.", []string{"operation", "outcome", "status"}, nil),
		credits:  promauto.With(registry).NewCounter(prometheus.CounterOpts{Name: "farebox_credits_charged_total", Help: "Credits charged for calls, before refunds."}),
		added: promauto.With(registry).NewHistogram(prometheus.HistogramOpts{
			Name: "farebox_added_latency_seconds", Help: "Time until an answer begins, less the waits for the upstream and the caller.", Buckets: seconds(),
		}),
	}
	registry.MustRegister(c)
	return c
}

// ObserveCall counts a call.
func (c *calls) ObserveCall(call gateway.Report) {
	key := series{call.Operation, call.Outcome, call.Status / 100}
	count, found := c.counts.Load(key)
	if !found {
		count, _ = c.counts.LoadOrStore(key, new(atomic.Int64))
	}
	count.(*atomic.Int64).Add(1)
	if call.Credits > 0 {
		c.credits.Add(float64(call.Credits))
	}
	if call.Added > 0 {
		c.added.Observe(call.Added.Seconds())
	}
}

func (c *calls) Describe(to chan<- *prometheus.Desc) { to <- c.desc }

// Collect shows a removed operation one last time.
func (c *calls) Collect(to chan<- prometheus.Metric) {
	for key, count := range c.counts.Range {
		s := key.(series)
		to <- prometheus.MustNewConstMetric(c.desc, prometheus.CounterValue, float64(count.(*atomic.Int64).Load()),
			s.operation, s.outcome, strconv.Itoa(s.statusClass)+"xx")
		if s.operation != "" && c.catalogs.Current().Operation(s.operation) == nil {
			c.counts.Delete(key)
		}
	}
}
