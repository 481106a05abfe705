package models

import (
	"context"
	"log/slog"
	"time"
)

// pollTimeout frees a poll from a connection that hangs.
const pollTimeout = 3 * time.Second

// Poll calls look at every interval until ctx ends. It logs when looking starts to fail
// and when it works again, so an outage is two lines.
func Poll(ctx context.Context, interval time.Duration, logger *slog.Logger, what string, look func(context.Context) error) {
	ticker := time.NewTicker(interval)
	defer ticker.Stop()
	for failing := false; ; {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		}
		attempt, cancel := context.WithTimeout(ctx, pollTimeout)
		err := look(attempt)
		cancel()
		switch {
		case ctx.Err() != nil:
			return
		case err != nil && !failing:
			logger.Warn("cannot poll for changes", "of", what, "error", err)
		case err == nil && failing:
			logger.Info("polling for changes again", "of", what)
		}
		failing = err != nil
	}
}
