package main

import (
	"context"
	"fmt"
	"slices"
)

// rig is the processes of one case, and the way to load them.
type rig struct {
	proxy *child
	redis *server
	// The first node has started the database.
	nodes []*node
	// load keeps the addresses busy for one round.
	load    func(ctx context.Context, addresses ...string) (round, error)
	closers []func()
}

func (r *rig) close() {
	for _, stop := range slices.Backward(r.closers) {
		stop()
	}
}

func (r *rig) start(ctx context.Context, c *callsCommand, s scenario) error {
	upstream, err := r.startUpstream(ctx, s)
	if err != nil {
		return err
	}
	if r.proxy, err = startSelf("proxy", upstream); err != nil {
		return err
	}
	r.closers = append(r.closers, r.proxy.close)
	if r.redis, err = startRedis(ctx); err != nil {
		return err
	}
	r.closers = append(r.closers, r.redis.close)
	catalog, flags := "upstream: http://"+upstream+"\n"+benchCatalog, append([]string{"--redis-url", "redis://" + r.redis.address}, c.ServeFlags...)
	first, err := startNode(ctx, c.Farebox, catalog, flags...)
	if err != nil {
		return err
	}
	r.nodes, r.closers = []*node{first}, append(r.closers, first.close)
	if s.hasSecondNode {
		second, err := first.startPeer(ctx, catalog, flags...)
		if err != nil {
			return err
		}
		r.nodes, r.closers = append(r.nodes, second), append(r.closers, second.close)
	}
	keys, err := first.makeKeys(ctx, s.accounts)
	if err != nil {
		return err
	}
	r.load = load{requests: s.requests(keys), connections: s.connections, duration: c.Duration, isSerial: s.hasIdempotencyKeys}.run
	if s.usesWrk {
		r.load = wrk{dir: first.dir, path: s.path, key: keys[0], connections: s.connections, duration: c.Duration}.run
	}
	if s.path == cachedCall {
		return first.fillCache(ctx, keys)
	}
	return nil
}

func (r *rig) startUpstream(ctx context.Context, s scenario) (address string, err error) {
	if s.usesWrk {
		nginx, err := startNginx(ctx)
		if err != nil {
			return "", err
		}
		r.closers = append(r.closers, nginx.close)
		return nginx.address, nil
	}
	own, err := startSelf("upstream")
	if err != nil {
		return "", err
	}
	r.closers = append(r.closers, own.close)
	return own.address, nil
}

// turn is a round of Farebox's, after one of the bare proxy's unless that is left out.
// They alternate so that a machine whose speed drifts is fair to both.
func (r *rig) turn(ctx context.Context, withProxy bool) (t turn, err error) {
	if withProxy {
		if t.bare, err = r.load(ctx, r.proxy.address); err != nil {
			return t, fmt.Errorf("load the bare proxy: %w", err)
		}
	}
	var addresses []string
	for _, n := range r.nodes {
		addresses = append(addresses, n.address)
	}
	if t.metered, err = r.load(ctx, addresses...); err != nil {
		return t, r.nodes[0].explain(fmt.Errorf("load farebox: %w", err))
	}
	return t, nil
}
