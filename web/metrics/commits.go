package metrics

import (
	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"farebox/billing/ledger"
)

type commits struct {
	steps, took         prometheus.Histogram
	conflicts, failures prometheus.Counter
}

func newCommits(registry *prometheus.Registry) *commits {
	with := promauto.With(registry)
	return &commits{
		steps: with.NewHistogram(prometheus.HistogramOpts{
			Name: "farebox_ledger_batch_size", Help: "Holds, settlements and balance reads in a committed batch.", Buckets: prometheus.ExponentialBuckets(1, 2, 11),
		}),
		took:      with.NewHistogram(prometheus.HistogramOpts{Name: "farebox_ledger_commit_seconds", Help: "Time to commit a batch.", Buckets: seconds()}),
		conflicts: with.NewCounter(prometheus.CounterOpts{Name: "farebox_ledger_conflicts_total", Help: "Batches that lost to another transaction."}),
		failures:  with.NewCounter(prometheus.CounterOpts{Name: "farebox_ledger_failures_total", Help: "Batches that failed for any other cause."}),
	}
}

// ObserveCommit counts a batch.
func (c *commits) ObserveCommit(commit ledger.Commit) {
	switch {
	case commit.Conflict:
		c.conflicts.Inc()
	case commit.Failed:
		c.failures.Inc()
	default:
		c.steps.Observe(float64(commit.Steps))
		c.took.Observe(commit.Took.Seconds())
	}
}
