package scheduler

import (
	"context"
	"log/slog"
	"strings"
)

// warningsOnly leaves out River's routine reports, and those of work that a stop has interrupted.
type warningsOnly struct{ slog.Handler }

func (h warningsOnly) Enabled(ctx context.Context, level slog.Level) bool {
	return level >= slog.LevelWarn && h.Handler.Enabled(ctx, level)
}

func (h warningsOnly) Handle(ctx context.Context, record slog.Record) error {
	var wasInterrupted bool
	record.Attrs(func(attr slog.Attr) bool {
		wasInterrupted = strings.HasSuffix(attr.Value.String(), context.Canceled.Error())
		return !wasInterrupted
	})
	if wasInterrupted {
		return nil
	}
	return h.Handler.Handle(ctx, record)
}
