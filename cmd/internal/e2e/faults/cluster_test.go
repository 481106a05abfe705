package faults

import (
	"context"
	"fmt"
	"math/rand/v2"
	"os"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"farebox/billing/payments/fakestripe"
	"farebox/cmd/internal/apptest"
	"farebox/models/postgres/pgtest"
	"farebox/models/redislink/redistest"
)

const (
	// Short time-outs make for short holds, which a pause can outlast.
	callTimeout, streamTimeout = time.Second, 7 * time.Second
	settleWait                 = 5 * time.Second
	holdLife                   = callTimeout + 8*time.Second
	// A stopping node cuts its calls off after the one, and gives their refusals until the other.
	shutdownTimeout, connectionsClose = time.Second, shutdownTimeout + 2*time.Second

	catalog = `
name: Faults
upstream: %s
credit_price: "1.00"
timeout: %s
stream_timeout: %s
stream_idle_timeout: 1s
limits:
  - {requests: 100000, per: minute, by: ip}
plans:
  small: {default: true, credits: 20, limits: [{requests: 1000, per: minute}]}
  medium: {credits: 200, limits: [{requests: 15, per: second}]}
  metered: {credits: 30, overage_price: "0.01"}
  large: {credits: 1000000, limits: [{requests: 500, per: second, burst: 1000}]}
operations:
  plain: {match: POST /plain, cost: 2}
  priced: {match: POST /priced, reserve: 3, cost: response.json.units}
  cached: {match: POST /cached, cost: 1, cache: 1s}
  stream: {match: POST /stream, cost: 4}
`
)

// monthTurn is the midnight that every run's clocks pass.
func monthTurn() time.Time { return time.Date(2031, time.February, 1, 0, 0, 0, 0, time.UTC) }

// cluster is the servers of one run, all on loopback.
type cluster struct {
	t *testing.T
	// dir has the nodes' logs. It is kept if the run fails.
	dir         string
	shell       apptest.Shell
	databaseURL string
	redis       *redistest.Server
	stripe      *fakestripe.Server
	upstream    *upstream
	nodes       []*node
	record      *record

	// turnsAt is the real time at which a clock without skew reaches monthTurn.
	turnsAt   atomic.Pointer[time.Time]
	processes atomic.Int64
	// Each of these is held by the fault that is at work on its server.
	databaseInUse, redisInUse sync.Mutex
}

// newCluster starts the first node alone, an hour before the month's turn, for the accounts to be made.
func newCluster(t *testing.T, binary *apptest.Binary, nodes int) *cluster {
	c := &cluster{t: t, databaseURL: pgtest.URL(t), redis: redistest.Start(t), record: newRecord()}
	c.dir = apptest.Must(os.MkdirTemp("", "farebox-faults-"))(t)
	t.Cleanup(func() {
		if t.Failed() {
			t.Logf("the nodes' logs and the history are in %s", c.dir)
		} else {
			apptest.Check(t, os.RemoveAll(c.dir))
		}
	})
	c.turnsAt.Store(new(time.Now().Add(time.Hour)))
	c.upstream = &upstream{record: c.record}
	c.stripe = fakestripe.New(fakestripe.Config{SecretKey: apptest.StripeKey, Clock: c.now})
	stripeURL := apptest.ServeUpstream(t, c.stripe)
	c.stripe.SetURL(stripeURL)

	c.shell = binary.OnDatabase(t, c.databaseURL)
	file := c.shell.Write("farebox.yaml", fmt.Sprintf(catalog, apptest.ServeUpstream(t, c.upstream), callTimeout, streamTimeout))
	serving := c.shell.With("FAREBOX_CATALOG="+file, "FAREBOX_REDIS_URL="+c.redis.URL, "FAREBOX_SHUTDOWN_TIMEOUT="+shutdownTimeout.String(),
		"FAREBOX_STRIPE_SECRET_KEY="+apptest.StripeKey, "FAREBOX_STRIPE_WEBHOOK_SECRET="+apptest.WebhookSecret, "FAREBOX_STRIPE_API_URL="+stripeURL)
	for number := range nodes {
		c.nodes = append(c.nodes, newNode(c, number, serving))
	}
	apptest.Check(t, c.nodes[0].start())
	return c
}

// now is the time by a clock without skew.
func (c *cluster) now() time.Time { return monthTurn().Add(time.Since(*c.turnsAt.Load())) }

// startNodes starts them all, with clocks that reach the month's turn about that long after they serve.
func (c *cluster) startNodes(untilTurn time.Duration) {
	first := c.nodes[0]
	startUp := first.process.Load().startUp
	apptest.Check(c.t, first.stop())
	c.turnsAt.Store(new(time.Now().Add(untilTurn + 2*time.Duration(len(c.nodes))*startUp)))
	for _, n := range c.nodes {
		apptest.Check(c.t, n.start())
	}
}

// These keep a node that hangs, or one that refuses everything at once, from gathering all the clients.
const maxInFlight, restAfter503 = 24, 100 * time.Millisecond

// route is a balancer that knows which nodes are up. It tries the preferred one first, and returns nil once ctx ends.
func (c *cluster) route(ctx context.Context, preferred int) *process {
	for ; ctx.Err() == nil; time.Sleep(10 * time.Millisecond) {
		for range 2 * len(c.nodes) {
			p := c.nodes[preferred%len(c.nodes)].process.Load()
			if p.isServing() && p.inFlight.Load() < maxInFlight && time.Since(time.Unix(0, p.failedAt.Load())) > restAfter503 {
				return p
			}
			preferred = rand.IntN(len(c.nodes))
		}
	}
	return nil
}
