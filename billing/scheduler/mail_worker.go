package scheduler

import (
	"context"
	"errors"
	"log/slog"

	"github.com/riverqueue/river"

	"farebox/billing/notify"
	"farebox/models"
)

type mailWorker struct {
	river.WorkerDefaults[models.MailJob]
	mailer notify.Mailer
	logger *slog.Logger
}

func (w *mailWorker) Work(ctx context.Context, job *river.Job[models.MailJob]) error {
	err := w.mailer.Send(ctx, job.Args)
	if err != nil && !errors.Is(ctx.Err(), context.Canceled) {
		w.logger.Warn("a mail was not sent", "topic", job.Args.Topic, "attempt", job.Attempt, "error", err)
	}
	if errors.Is(err, notify.ErrUndeliverable) {
		return river.JobCancel(err)
	}
	return err
}
