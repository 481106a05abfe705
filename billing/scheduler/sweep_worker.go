package scheduler

import (
	"context"
	"errors"
	"log/slog"
	"slices"
	"time"

	"github.com/riverqueue/river"

	"farebox/models"
)

type sweepWorker struct {
	river.WorkerDefaults[models.SweepJob]
	sweeps []*sweep
	logger *slog.Logger
}

func (*sweepWorker) Timeout(*river.Job[models.SweepJob]) time.Duration { return 10 * time.Minute }

func (w *sweepWorker) Work(ctx context.Context, job *river.Job[models.SweepJob]) error {
	at := slices.IndexFunc(w.sweeps, func(s *sweep) bool { return s.name == job.Args.Name })
	if at < 0 || !w.sweeps[at].running.TryLock() {
		return nil // a newer release's, or still running; its next turn comes soon
	}
	defer w.sweeps[at].running.Unlock()
	err := w.sweeps[at].run(ctx)
	if errors.Is(ctx.Err(), context.Canceled) {
		return nil // the node is stopping
	}
	if err != nil {
		w.logger.Error("a periodic job failed", "job", job.Args.Name, "error", err)
	}
	return err
}
