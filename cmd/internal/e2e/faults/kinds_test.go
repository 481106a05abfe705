package faults

import (
	"syscall"
	"time"

	"farebox/models/postgres/pgtest"
)

// kind is a sort of fault. Its inject returns once the fault has been made and mended, or with errMissed.
type kind struct {
	name   string
	weight int
	inject func(*node, fault) error
}

// kinds has first those that take longest to mend, so that a short round is short.
func kinds() []kind {
	return []kind{
		{"Node paused for longer than a hold lasts", 1, pauseNode(holdLife+2*time.Second, streamTimeout+holdLife)},
		{"Node killed between a commit and its answer", 4, killAfterCommit},
		{"Node cut off from PostgreSQL just after a commit, and killed 6 seconds later", 1, cutOffAndKill},
		{"Node killed", 4, restartNode(syscall.SIGKILL)},
		{"Node cut off from PostgreSQL for 6 seconds, just after a commit", 2, cutOffAndMend},
		{"Connection cut before a commit", 10, cutCommit(pgtest.BeforeCommit)},
		{"Connection cut during a commit", 10, cutCommit(pgtest.DuringCommit)},
		{"Connection cut, and its commit delivered late", 8, cutCommit(pgtest.AheadOfCommit)},
		{"Connection cut just after a commit", 10, cutCommit(pgtest.AfterCommit)},
		{"PostgreSQL killed at a commit", 2, crashDatabase},
		{"Node stopped by SIGTERM", 4, restartNode(syscall.SIGTERM)},
		{"Node restarted with its clock skewed", 4, skewClock},
		{"Node paused for up to 2 seconds", 6, pauseNode(100*time.Millisecond, 2*time.Second)},
		{"Redis paused", 5, pauseRedis},
		{"Redis killed", 4, killRedis},
		{"Redis emptied", 5, emptyRedis},
		{"Upstream hangs", 7, failUpstream(hangs)},
		{"Upstream resets", 7, failUpstream(resets)},
		{"Upstream breaks off", 7, failUpstream(breaksOff)},
	}
}

// onProcess runs a fault on a node that has calls in flight.
func onProcess(n *node, run func() error) error {
	return holding(func() error {
		if !n.awaitCalls() {
			return errMissed
		}
		return run()
	}, &n.processInUse)
}

func pauseNode(least, most time.Duration) func(*node, fault) error {
	return func(n *node, f fault) error {
		return onProcess(n, func() error { return n.process.Load().pause(f.between(least, most)) })
	}
}

func restartNode(signal syscall.Signal) func(*node, fault) error {
	return func(n *node, _ fault) error { return onProcess(n, func() error { return n.restart(signal) }) }
}

// skewClock sets a clock up to ten minutes off. Before the month's turn it is little ahead, or it would end that month at once.
func skewClock(n *node, f fault) error {
	return onProcess(n, func() error {
		if n.skew = f.between(-10*time.Minute, 10*time.Minute); n.skew > 0 && n.cluster.now().Before(monthTurn()) {
			n.skew /= 200
		}
		return n.restart(syscall.SIGTERM)
	})
}

func pauseRedis(n *node, f fault) error {
	return holding(func() error {
		n.cluster.redis.Pause()
		time.Sleep(f.between(100*time.Millisecond, 2*time.Second))
		n.cluster.redis.Resume()
		return nil
	}, &n.cluster.redisInUse)
}

func killRedis(n *node, f fault) error {
	return holding(func() error {
		n.cluster.redis.Kill()
		time.Sleep(f.between(0, time.Second))
		n.cluster.redis.Restart()
		return nil
	}, &n.cluster.redisInUse)
}

func emptyRedis(n *node, _ fault) error {
	ctx, client := n.cluster.t.Context(), n.cluster.redis.Client
	return holding(func() error {
		if client.DBSize(ctx).Val() == 0 {
			return errMissed
		}
		return client.FlushAll(ctx).Err()
	}, &n.cluster.redisInUse)
}

func failUpstream(how mishap) func(*node, fault) error {
	return func(n *node, _ fault) error {
		return holding(func() error {
			if !n.cluster.upstream.fail(how) {
				return errMissed
			}
			return nil
		}, &n.cluster.upstream.inUse)
	}
}
