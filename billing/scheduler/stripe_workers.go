package scheduler

import (
	"context"
	"errors"
	"log/slog"
	"time"

	"github.com/riverqueue/river"

	"farebox/billing/payments"
	"farebox/models"
)

// busyWait is how long a job waits for another's turn with its account.
const busyWait = time.Second

type eventWorker struct {
	river.WorkerDefaults[models.StripeEventJob]
	payments *payments.Service
}

func (w *eventWorker) Work(ctx context.Context, job *river.Job[models.StripeEventJob]) error {
	return afterTurn(ctx, w.payments.Logger.With("event", job.Args.Event), w.payments.HandleEvent(ctx, job.Args))
}

type customerWorker struct {
	river.WorkerDefaults[models.CustomerJob]
	payments *payments.Service
}

func (w *customerWorker) Work(ctx context.Context, job *river.Job[models.CustomerJob]) error {
	return afterTurn(ctx, w.payments.Logger.With("account", job.Args.Account), w.payments.Attend(ctx, job.Args.Account))
}

func afterTurn(ctx context.Context, logger *slog.Logger, err error) error {
	if errors.Is(err, payments.ErrBusy) {
		return river.JobSnooze(busyWait)
	}
	if err != nil && !errors.Is(ctx.Err(), context.Canceled) {
		logger.Warn("catching up with Stripe failed, and will be tried again", "error", err)
	}
	return err
}
