package ratelimit

import (
	"context"
	_ "embed"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/redis/go-redis/v9"

	"farebox/billing/catalog"
	"farebox/models/redislink"
)

//go:embed limits.lua
var limitsScript string

// maxPipeline bounds the calls that share one round trip.
const maxPipeline = 512

// Redis keeps limits in Redis, or in this process while that is down. The calls that arrive during
// one round trip share the next, and those of one caller share one run of the script.
type Redis struct {
	link     *redislink.Link
	script   *redis.Script
	fallback *Local
	queue    chan *ask
	// strays are calls that have ended, but that Redis may still count as in flight.
	strays  chan Request
	closing chan struct{}
	running sync.WaitGroup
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

// run is one run of the script.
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

// send runs the script by its hash, and again by its text on any server that did not know it.
func (r *Redis) send(ctx context.Context, client redis.UniversalClient, runs []*run) error {
	for _, eval := range []func(context.Context, redis.Scripter, []string, ...any) *redis.Cmd{r.script.EvalSha, r.script.Eval} {
		pipeline := client.Pipeline()
		replies := make([]*redis.Cmd, len(runs))
		for i, run := range runs {
			keys, args := run.arguments(r.link)
			replies[i] = eval(ctx, pipeline, keys, args...)
		}
		_, _ = pipeline.Exec(ctx) // each reply has its own error
		var unknown []*run
		for i, reply := range replies {
			if redis.HasErrorPrefix(reply.Err(), "NOSCRIPT") {
				unknown = append(unknown, runs[i])
			} else if err := runs[i].read(reply); err != nil {
				return err
			}
		}
		if runs = unknown; len(runs) == 0 {
			return nil
		}
	}
	return redis.ErrNoScript
}

func (r *run) arguments(link *redislink.Link) (keys []string, args []any) {
	first := r.asks[0]
	wanted := 0
	if first.takes {
		wanted = len(r.asks)
	}
	args = append(make([]any, 0, 2+4*len(first.Limits)), wanted, first.Lease.Microseconds())
	for _, limit := range first.Limits {
		keys = append(keys, link.Key(first.Subject, first.name(limit)))
		span, extra := limit.Per, limit.Burst
		switch limit.Meter {
		case catalog.Window:
			extra = grainOf(limit).Microseconds()
		case catalog.InFlight:
			span = inFlightWait
		}
		args = append(args, string(limit.Meter), limit.Count, span.Microseconds(), extra)
	}
	if first.countsInFlight() {
		for _, a := range r.asks {
			args = append(args, a.Call)
		}
	}
	return keys, args
}

func (r *run) read(reply *redis.Cmd) error {
	numbers, err := reply.Int64Slice()
	if err != nil {
		return err
	}
	r.readings = make([]reading, len(r.asks[0].Limits))
	if len(numbers) != 1+2*len(r.readings) {
		return fmt.Errorf("the limits script gave %d numbers for %d limits", len(numbers), len(r.readings))
	}
	r.admitted = numbers[0]
	for i := range r.readings {
		r.readings[i] = reading{room: numbers[1+2*i], reset: time.Duration(numbers[2+2*i]) * time.Microsecond}
	}
	return nil
}
