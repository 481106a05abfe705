package scheduler

import (
	"context"
	"log/slog"
	"strings"
	"testing"
)

func TestAStopIsNotLoggedAsAnError(t *testing.T) {
	var out strings.Builder
	logger := slog.New(warningsOnly{slog.NewTextHandler(&out, nil)})
	logger.Info("routine")
	logger.Error("stopped", "queues", "default", "err", context.Canceled)
	logger.Error("slow", "err", context.DeadlineExceeded)
	if got := out.String(); strings.Count(got, "\n") != 1 || !strings.Contains(got, "msg=slow") {
		t.Errorf("logged: %s", got)
	}
}
