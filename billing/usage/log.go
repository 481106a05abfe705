package usage

import (
	"context"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"farebox/models"
)

const (
	flushInterval = 250 * time.Millisecond
	flushTimeout  = 10 * time.Second
	// MaxBacklog is how many rows may wait. Past it the gateway refuses calls rather than lose their rows.
	MaxBacklog = 50_000

	maxPathBytes      = 1024
	maxUserAgentBytes = 256
	maxDetailBytes    = 512
	maxMethodBytes    = 32
	maxLabelBytes     = 256
)

// Log writes the gateway's rows in the background, a few times a second.
type Log struct {
	service *Service
	logger  *slog.Logger

	mu      sync.Mutex
	pending []models.Request
	backlog atomic.Int64

	closing chan struct{}
	abort   context.CancelFunc
	running sync.WaitGroup
}

// StartLog starts the node's log writer.
func (s *Service) StartLog(logger *slog.Logger) *Log {
	ctx, abort := context.WithCancel(context.Background())
	l := &Log{service: s, logger: logger, closing: make(chan struct{}), abort: abort}
	l.running.Go(func() { l.run(ctx) })
	return l
}

// IsFull reports whether new calls must be refused until the log has caught up.
func (l *Log) IsFull() bool { return l.Room() <= 0 }

// Room is how many more rows may wait.
func (l *Log) Room() int64 { return MaxBacklog - l.backlog.Load() }

// Record queues a row. Whatever the caller sent is cut and cleaned, so no row can fail its neighbours.
func (l *Log) Record(row models.Request) {
	if row.AccountID.IsZero() || row.RequestID.IsZero() || row.KeyID.IsZero() {
		l.logger.Error("dropped a log row that lacks its account, request or key", "request_id", row.RequestID, "account", row.AccountID)
		return
	}
	row.Method = models.Storable(row.Method, maxMethodBytes)
	row.Path = models.Storable(row.Path, maxPathBytes)
	row.UserAgent = models.Storable(row.UserAgent, maxUserAgentBytes)
	row.Detail = models.Storable(row.Detail, maxDetailBytes)
	row.Operation = models.Storable(row.Operation, maxLabelBytes)
	row.Outcome = models.Storable(row.Outcome, maxLabelBytes)
	row.IP = models.Storable(row.IP, maxLabelBytes)
	l.backlog.Add(1)
	l.mu.Lock()
	l.pending = append(l.pending, row)
	l.mu.Unlock()
}

// Close writes the rows that are waiting, unless ctx ends first, and stops.
func (l *Log) Close(ctx context.Context) {
	close(l.closing)
	defer context.AfterFunc(ctx, l.abort)()
	l.running.Wait()
	l.abort()
	if lost := l.backlog.Load(); lost > 0 {
		l.logger.Error("stopped with log rows unwritten; their charges are in the ledger", "rows", lost)
	}
}

func (l *Log) run(ctx context.Context) {
	ticker := time.NewTicker(flushInterval)
	defer ticker.Stop()
	writer := logWriter{service: l.service, partitions: make(map[models.Month]bool)}
	var rows []models.Request
	for closing, failing := l.closing, false; closing != nil || l.backlog.Load() > 0; {
		select {
		case <-ctx.Done():
			return
		case <-closing:
			closing = nil
		case <-ticker.C:
		}
		if len(rows) == 0 { // else they failed, and are tried again exactly as they were
			l.mu.Lock()
			rows, l.pending = l.pending, rows
			l.mu.Unlock()
		}
		err := writer.write(ctx, rows)
		if err != nil && !failing {
			l.logger.Error("cannot write the request log; its rows wait in memory", "error", err)
		}
		if failing = err != nil; !failing {
			l.backlog.Add(-int64(len(rows)))
			clear(rows)
			rows = rows[:0]
		}
	}
}
