// Package scheduler runs the jobs, on River. One node leads and queues the periodic ones; any node works them.
//
// Every periodic job is a sweep: it looks at what is due now and is harmless to repeat. So none needs to
// be retried or rescued from a dead node, and one run makes up for any downtime. Mail and events are both.
package scheduler

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"time"

	"github.com/riverqueue/river"
	"github.com/riverqueue/river/riverdriver/riverdatabasesql"

	"farebox/billing/accounts"
	"farebox/billing/ledger"
	"farebox/billing/notify"
	"farebox/billing/notify/webhooks"
	"farebox/billing/payments"
	"farebox/billing/usage"
	"farebox/models"
)

// How many mails a node sends at once, and how many accounts it brings in line with Stripe.
const mailWorkers, stripeWorkers = 4, 4

// Config is what the jobs work on.
type Config struct {
	DB       *models.DB
	Ledger   *ledger.Ledger
	Accounts *accounts.Service
	Usage    *usage.Service
	Mailer   notify.Mailer
	Webhooks *webhooks.Service
	// Payments is nil without Stripe.
	Payments *payments.Service
	Logger   *slog.Logger
	// LogRetention is how long the request log's rows are kept, at least.
	LogRetention time.Duration
}

type sweep struct {
	name  string
	every time.Duration
	run   func(context.Context) error
	// running keeps a slow sweep from piling up on itself and taking every worker.
	running sync.Mutex
}

func (c Config) sweeps() []*sweep {
	sweeps := []*sweep{
		{name: "expire_holds", every: 2 * time.Second, run: c.Ledger.ExpireHolds},
		{name: "expire_grants", every: 10 * time.Second, run: c.Ledger.ExpireGrants},
		{name: "open_month", every: 10 * time.Second, run: c.Ledger.OpenMonth},
		{name: "roll_up", every: 5 * time.Second, run: c.Usage.RollUp},
		{name: "keep_partitions", every: time.Hour, run: func(ctx context.Context) error {
			return c.Usage.KeepPartitions(ctx, c.LogRetention)
		}},
		{name: "warn_of_expiring_keys", every: 10 * time.Second, run: c.Accounts.WarnOfExpiringKeys},
		{name: "delete_old_events", every: time.Hour, run: notify.Outbox{DB: c.DB}.DeleteExpired},
		{name: "delete_old_deliveries", every: time.Hour, run: c.Webhooks.DeleteExpired},
		{name: "audit", every: time.Hour, run: c.Accounts.AuditDaily},
		{name: "delete_expired", every: 10 * time.Minute, run: func(ctx context.Context) error {
			return errors.Join(c.Accounts.DeleteExpired(ctx), c.Ledger.DeleteExpired(ctx), c.Ledger.ForgetStoppedNodes(ctx))
		}},
	}
	if c.Payments == nil {
		return sweeps
	}
	return append(sweeps,
		&sweep{name: "queue_customers", every: 3 * time.Second, run: c.Payments.QueueDue},
		&sweep{name: "find_reversals", every: 15 * time.Minute, run: c.Payments.FindReversals})
}

// Scheduler is one node's share of the jobs.
type Scheduler struct{ client *river.Client[*sql.Tx] }

// Start joins the nodes that run jobs.
func Start(config Config) (*Scheduler, error) {
	worker := &sweepWorker{sweeps: config.sweeps(), logger: config.Logger}
	workers := river.NewWorkers()
	river.AddWorker(workers, worker)
	river.AddWorker(workers, &mailWorker{mailer: config.Mailer, logger: config.Logger})
	queues := map[string]river.QueueConfig{river.QueueDefault: {MaxWorkers: len(worker.sweeps)}, models.MailQueue: {MaxWorkers: mailWorkers}}
	if config.Payments != nil {
		river.AddWorker(workers, &eventWorker{payments: config.Payments})
		river.AddWorker(workers, &customerWorker{payments: config.Payments})
		queues[models.StripeQueue] = river.QueueConfig{MaxWorkers: stripeWorkers}
	}
	var periodic []*river.PeriodicJob
	for _, s := range worker.sweeps {
		periodic = append(periodic, river.NewPeriodicJob(river.PeriodicInterval(s.every), func() (river.JobArgs, *river.InsertOpts) {
			return models.SweepJob{Name: s.name}, &river.InsertOpts{MaxAttempts: 1}
		}, &river.PeriodicJobOpts{RunOnStart: true})) // the schedule begins anew with each leader
	}
	client, err := river.NewClient(riverdatabasesql.NewWithPgxListener(config.DB.SQL, config.DB.Pool), &river.Config{
		Workers:                     workers,
		Queues:                      queues,
		PeriodicJobs:                periodic,
		JobTimeout:                  time.Minute,
		RescueStuckJobsAfter:        2 * time.Minute, // or after its worker's own Timeout, if that is longer
		CompletedJobRetentionPeriod: 10 * time.Minute,
		CancelledJobRetentionPeriod: 24 * time.Hour,
		DiscardedJobRetentionPeriod: 24 * time.Hour,
		FetchOnlyKnownKinds:         true, // during an upgrade, a newer node's jobs wait for a newer node
		Logger:                      slog.New(warningsOnly{config.Logger.Handler()}),
	})
	if err == nil {
		err = client.Start(context.Background())
	}
	if err != nil {
		return nil, fmt.Errorf("start the scheduler: %w", err)
	}
	return &Scheduler{client: client}, nil
}

// Stop interrupts this node's jobs and gives up the lead.
func (s *Scheduler) Stop(ctx context.Context) error { return s.client.StopAndCancel(ctx) }
