// Package redislink is a node's connection to Redis, which holds only what may be lost.
// It notices when Redis fails, so that callers can do without it at once, and when it is back.
package redislink

import (
	"context"
	"log/slog"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/redis/go-redis/v9"
)

const (
	// Timeout is the most that one use of Redis may take. Calls wait that long once, when it starts to hang.
	Timeout       = 500 * time.Millisecond
	probeInterval = 500 * time.Millisecond
)

// Link is a connection to one Redis server, a cluster, or whichever server Sentinel names.
type Link struct {
	address address
	prefix  string
	logger  *slog.Logger

	// live is the client while Redis works, and otherwise nil.
	live     atomic.Pointer[connection]
	failed   chan failure
	failures atomic.Int64
	stop     context.CancelFunc
	running  sync.WaitGroup
}

// Embedding the client would have every importer compile a thousand promoted methods.
type connection struct{ client redis.UniversalClient }

type failure struct {
	connection *connection
	err        error
}

// Open connects to the URL. It fails only if that is malformed: a Redis that is down is waited for.
// Namespace keeps the keys apart from those of other installations, and purpose names the link in the log.
func Open(ctx context.Context, url, namespace, purpose string, logger *slog.Logger) (*Link, error) {
	address, err := parseURL(url)
	if err != nil {
		return nil, err
	}
	l := &Link{address: address, prefix: "farebox:" + namespace + ":", logger: logger.With("for", purpose), failed: make(chan failure, 1)}
	err = l.connect(ctx)
	ctx, l.stop = context.WithCancel(context.WithoutCancel(ctx))
	if err != nil {
		l.warn(err)
	}
	l.running.Go(func() { l.keepConnected(ctx) })
	return l, nil
}

// Key names a key. Keys with the same tag live on one node of a cluster, so one script may use them all.
func (l *Link) Key(tag, name string) string { return l.prefix + "{" + tag + "}:" + name }

// IsUp reports whether Redis is in use.
func (l *Link) IsUp() bool { return l.live.Load() != nil }

// Answers asks Redis now. IsUp learns of a failure only from a use.
func (l *Link) Answers() bool {
	return l.Use(func(ctx context.Context, client redis.UniversalClient) error { return client.Ping(ctx).Err() })
}

// Failures counts the times that Redis went from working to not.
func (l *Link) Failures() int64 { return l.failures.Load() }

// Use runs commands, and reports whether they worked. If not, or at once if Redis is known
// to be down, the caller does without it.
func (l *Link) Use(run func(context.Context, redis.UniversalClient) error) bool {
	live := l.live.Load()
	if live == nil {
		return false
	}
	ctx, cancel := context.WithTimeout(context.Background(), Timeout)
	defer cancel()
	err := run(ctx, live.client)
	if err != nil && l.live.CompareAndSwap(live, nil) {
		l.failures.Add(1)
		l.failed <- failure{live, err}
	}
	return err == nil
}

func (l *Link) warn(err error) {
	l.logger.Error("Redis is down, so this node keeps its own until it is back", "error", err)
}

func (l *Link) keepConnected(ctx context.Context) {
	probe := time.NewTicker(probeInterval)
	defer probe.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case failed := <-l.failed:
			l.warn(failed.err)
			_ = failed.connection.client.Close() // it has failed already
		case <-probe.C:
			if !l.IsUp() && len(l.failed) == 0 && l.connect(ctx) == nil {
				l.logger.Info("Redis is back")
			}
		}
	}
}

// connect makes a new client, since the last one's connections may lead nowhere.
func (l *Link) connect(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, 4*Timeout)
	defer cancel()
	client := l.address.client()
	if info, _ := client.Info(ctx, "cluster").Result(); l.address.server != nil && strings.Contains(info, "cluster_enabled:1") {
		_ = client.Close()
		client = l.address.clusterClient()
	}
	// A server that is full, read-only or without scripts answers PING all the same.
	err := client.Eval(ctx, `return redis.call('SET', KEYS[1], 1, 'PX', 1000)`, []string{l.Key("probe", "probe")}).Err()
	if err != nil {
		_ = client.Close()
		return err
	}
	l.live.Store(&connection{client})
	return nil
}

// Close disconnects. Nothing may use the link any more.
func (l *Link) Close() error {
	l.stop()
	l.running.Wait()
	if live := l.live.Swap(nil); live != nil {
		return live.client.Close()
	}
	return nil
}
