package main

import (
	"context"
	"fmt"
	"os"
	"time"
)

// result is all that one case's run found.
type result struct {
	scenario
	warmUp turn
	turns  turns
	// length is how long Farebox was under load.
	length time.Duration

	proxyMemory, nodeMemory, postgresMemory int64
	// costs cover the warm-up too.
	costs     costs
	commits   histogram
	books     books
	usedRedis bool
}

func (c *callsCommand) measure(ctx context.Context, s scenario) (*result, error) {
	var rig rig
	defer rig.close()
	if err := rig.start(ctx, c, s); err != nil {
		return nil, err
	}
	r, first := &result{scenario: s}, rig.nodes[0]
	before, err := rig.costsSoFar(ctx)
	if err != nil {
		return nil, err
	}
	if err := c.takeTurns(ctx, &rig, r); err != nil {
		return nil, err
	}
	after, err := rig.costsSoFar(ctx)
	if err != nil {
		return nil, err
	}
	r.costs, r.proxyMemory = after.less(before), rig.proxy.peakMemory()
	if r.usedRedis, err = hasWindows(ctx, rig.redis.address); err != nil {
		return nil, err
	}
	for _, n := range rig.nodes {
		r.nodeMemory = max(r.nodeMemory, n.peakMemory())
		r.usedRedis = r.usedRedis && n.keptRedis()
		if err := n.stop(); err != nil {
			return nil, n.explain(err)
		}
	}
	if r.books, err = first.closeBooks(ctx); err != nil {
		return nil, first.explain(err)
	}
	return r, nil
}

func (c *callsCommand) takeTurns(ctx context.Context, rig *rig, r *result) (err error) {
	if r.warmUp, err = rig.turn(ctx, true); err != nil {
		return err
	}
	r.length = r.warmUp.metered.elapsed
	rows, last := r.warmUp.metered.answers, r.warmUp.metered
	for len(r.turns) < c.Rounds || r.isLong && (r.length < c.LongRun || rows < manyRows+nearRows && last.answers > 0) {
		t, err := rig.turn(ctx, !r.isLong || isWatched(r.length+last.elapsed/2, rows+last.answers/2, c.LongRun))
		if err != nil {
			return err
		}
		last = t.metered
		t.after, t.rows = r.length+last.elapsed/2, rows+last.answers/2
		r.turns, r.length, rows = append(r.turns, t), r.length+last.elapsed, rows+last.answers
		fmt.Fprintf(os.Stderr, "%s, round %d: farebox %.0f/s, bare proxy %.0f/s\n", r.name, len(r.turns), last.rate(), t.bare.rate())
		r.postgresMemory = max(r.postgresMemory, rig.nodes[0].postgresMemory(ctx))
		if r.timesCommits {
			if err := rig.nodes[0].timeCommits(ctx, &r.commits); err != nil {
				return fmt.Errorf("time a commit: %w", err)
			}
		}
	}
	r.length = min(r.length, c.LongRun)
	return nil
}

// all includes the warm-up, whose calls are charged like any others.
func (r *result) all() (bare, metered round) {
	all := append(turns{r.warmUp}, r.turns...)
	return sum(all.bare()), sum(all.metered())
}
