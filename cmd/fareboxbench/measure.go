package main

import (
	"context"
	"fmt"
	"os"
)

// result is all that one scenario's run found.
type result struct {
	scenario       string
	options        options
	proxy, farebox side
	postgresMemory int64
	books          books
	usedRedis      bool
}

// side is what one of the two servers did.
type side struct {
	warmUp     round
	rounds     []round
	peakMemory int64
}

func measure(ctx context.Context, o options, s scenario) (*result, error) {
	upstream, err := startSelf("upstream")
	if err != nil {
		return nil, err
	}
	defer upstream.close()
	proxy, err := startSelf("proxy", upstream.address)
	if err != nil {
		return nil, err
	}
	defer proxy.close()
	redis, err := startRedis(ctx)
	if err != nil {
		return nil, err
	}
	defer redis.close()
	o.ServeArgs = append([]string{"--redis-url", "redis://" + redis.address}, o.ServeArgs...)
	node, err := startNode(ctx, o, "upstream: http://"+upstream.address+"\n"+s.catalog)
	if err != nil {
		return nil, err
	}
	defer node.close()
	keys, err := node.makeKeys(ctx, o.Accounts)
	if err != nil {
		return nil, err
	}

	r := &result{scenario: s.name, options: o}
	calls := load{requests: s.requests(keys), connections: o.Connections, duration: o.Duration}
	// Rounds alternate, so that a machine whose speed drifts is fair to both.
	for n := range o.Rounds + 1 {
		bare, err := calls.run(ctx, proxy.address)
		if err != nil {
			return nil, fmt.Errorf("load the bare proxy: %w", err)
		}
		metered, err := calls.run(ctx, node.address)
		if err != nil {
			return nil, node.explain(fmt.Errorf("load farebox: %w", err))
		}
		r.postgresMemory = max(r.postgresMemory, node.postgresMemory(ctx))
		label := fmt.Sprintf("round %d", n)
		if n == 0 {
			label, r.proxy.warmUp, r.farebox.warmUp = "warm-up", bare, metered
		} else {
			r.proxy.rounds, r.farebox.rounds = append(r.proxy.rounds, bare), append(r.farebox.rounds, metered)
		}
		fmt.Fprintf(os.Stderr, "%s: bare proxy %.0f/s, farebox %.0f/s, ratio %.3f\n", label, bare.rate(), metered.rate(), metered.rate()/bare.rate())
	}
	r.proxy.peakMemory, r.farebox.peakMemory = proxy.peakMemory(), node.peakMemory()
	if r.books, err = node.closeBooks(ctx); err != nil {
		return nil, node.explain(err)
	}
	hasWindows, err := redis.hasWindows(ctx)
	r.usedRedis = hasWindows && node.keptRedis()
	return r, err
}

// all includes the warm-up, whose calls are charged like any others.
func (s side) all() round { return sum(append([]round{s.warmUp}, s.rounds...)) }
