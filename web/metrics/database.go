package metrics

import (
	"context"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"farebox/billing/scheduler"
)

// readTimeout is well within Prometheus's own, so that the other metrics arrive while the database hangs.
const readTimeout = 2 * time.Second

// database reads its gauges at each scrape. They are the same on every node.
type database struct {
	Config
	up, holds, expired, credits, jobs *prometheus.Desc
}

func newDatabase(config Config) *database {
	return &database{
		Config:  config,
		up:      prometheus.NewDesc("farebox_database_up", "1 if this scrape could read the holds and jobs.", nil, nil),
		holds:   prometheus.NewDesc("farebox_holds_open", "Open holds of all nodes. Those that one batch placed for one key count as one.", nil, nil),
		expired: prometheus.NewDesc("farebox_holds_expired", "Open holds that are past their time and not yet released.", nil, nil),
		credits: prometheus.NewDesc("farebox_credits_held", "Credits in open holds.", nil, nil),
		jobs:    prometheus.NewDesc("farebox_jobs", "Jobs of all nodes.", []string{"kind", "state"}, nil),
	}
}

func (d *database) Describe(to chan<- *prometheus.Desc) {
	for _, desc := range []*prometheus.Desc{d.up, d.holds, d.expired, d.credits, d.jobs} {
		to <- desc
	}
}

func (d *database) Collect(to chan<- prometheus.Metric) {
	ctx, cancel := context.WithTimeout(context.Background(), readTimeout)
	defer cancel()
	err := d.read(ctx, func(desc *prometheus.Desc, value int64, labels ...string) {
		to <- prometheus.MustNewConstMetric(desc, prometheus.GaugeValue, float64(value), labels...)
	})
	if err != nil {
		d.Logger.Warn("a scrape could not read the database", "error", err)
	}
	to <- prometheus.MustNewConstMetric(d.up, prometheus.GaugeValue, oneIf(err == nil))
}

func (d *database) read(ctx context.Context, gauge func(desc *prometheus.Desc, value int64, labels ...string)) error {
	holds, err := d.Ledger.OpenHolds(ctx)
	if err != nil {
		return err
	}
	gauge(d.holds, holds.Count)
	gauge(d.expired, holds.Expired)
	gauge(d.credits, holds.Credits)
	jobs, err := scheduler.CountJobs(ctx, d.DB)
	for _, job := range jobs {
		gauge(d.jobs, job.Count, job.Kind, job.State)
	}
	return err
}
