package ratelimit

import (
	"context"
	"runtime"
	"slices"
	"sync"
	"time"

	"github.com/redis/go-redis/v9"

	"farebox/billing/catalog"
	"farebox/models/redislink"
)

// maxPipeline bounds the calls that share one round trip.
const maxPipeline = 512

// Redis keeps limits in Redis, or in this process while that is down. The calls that arrive during
// one round trip share the next, and those of one caller are decided together.
type Redis struct {
	link     *redislink.Link
	script   *redis.Script
	fallback *Local
	queue    chan *ask
	// strays are calls that have ended, but that Redis may still count as in flight.
	strays  chan Request
	closing chan struct{}
	running sync.WaitGroup
	// isSharded is set once Redis has refused a script the keys of several callers. Only serve uses it.
	isSharded bool
}

// ask is a request that waits for the next round trip.
type ask struct {
	Request
	takes bool
	done  chan struct{}

	// run is nil if Redis did not answer.
	run      *run
	position int64
}

// run is the asks of one caller that the script decides together.
type run struct {
	asks     []*ask
	admitted int64
	readings []reading
}

// NewRedis returns a limiter that must be closed before the link is.
func NewRedis(link *redislink.Link, fallback *Local) *Redis {
	r := &Redis{link: link, script: redis.NewScript(limitsScript), fallback: fallback,
		queue: make(chan *ask, maxPipeline), strays: make(chan Request, maxStrays), closing: make(chan struct{})}
	r.running.Go(r.removeStrays)
	r.running.Go(r.serve)
	return r
}

// Close stops the limiter, which nothing may use any more.
func (r *Redis) Close() {
	close(r.queue)
	close(r.closing)
	r.running.Wait()
}

// Take implements Limiter.
func (r *Redis) Take(request Request) Decision {
	a := r.ask(request, true)
	if a.run == nil {
		if a.done != nil && request.countsInFlight() { // the script may have run all the same
			r.noteStray(request)
		}
		return r.fallback.Take(request)
	}
	decision := decide(request.Limits, a.run.readings, a.position, a.run.admitted)
	if decision.Allowed && request.countsInFlight() {
		decision.Place = redisPlace{limiter: r, request: request}
	}
	return decision
}

// Peek implements Limiter.
func (r *Redis) Peek(request Request) []catalog.LimitState {
	if a := r.ask(request, false); a.run != nil {
		return statesOf(request.Limits, a.run.readings)
	}
	return r.fallback.Peek(request)
}

func (r *Redis) ask(request Request, takes bool) *ask {
	a := &ask{Request: request, takes: takes}
	if r.link.IsUp() {
		a.done = make(chan struct{})
		r.queue <- a
		<-a.done
	}
	return a
}

func (r *Redis) serve() {
	asks := make([]*ask, 0, maxPipeline)
	for first := range r.queue {
		asks = append(asks[:0], first)
		runtime.Gosched() // the calls that are ready to ask join this round trip, and save one
		for len(asks) < maxPipeline && len(r.queue) > 0 {
			asks = append(asks, <-r.queue)
		}
		runs := group(asks)
		answered := r.link.Use(func(ctx context.Context, client redis.UniversalClient) error { return r.send(ctx, client, runs) })
		for _, a := range asks {
			if !answered {
				a.run = nil
			}
			close(a.done)
		}
	}
}

func group(asks []*ask) (runs []*run) {
	type caller struct {
		subject, key string
		lease        time.Duration
		takes        bool
	}
	latest := make(map[caller]*run)
	for _, a := range asks {
		who := caller{a.Subject, a.Key, a.Lease, a.takes}
		if a.run = latest[who]; a.run == nil || !slices.Equal(a.run.asks[0].Limits, a.Limits) {
			a.run = new(run)
			runs, latest[who] = append(runs, a.run), a.run
		}
		a.position, a.run.asks = int64(len(a.run.asks)), append(a.run.asks, a)
	}
	return runs
}
