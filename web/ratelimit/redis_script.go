package ratelimit

import (
	"context"
	_ "embed"
	"errors"
	"slices"
	"time"

	"github.com/redis/go-redis/v9"

	"farebox/billing/catalog"
)

//go:embed limits.lua
var limitsScript string

var errBadReply = errors.New("the limits script gave too few or too many numbers")

// send decides all callers in one script, which takes Redis half the time, unless their keys are on different shards.
// Only a refusal tells that, since some services hide their shards behind a proxy.
func (r *Redis) send(ctx context.Context, client redis.UniversalClient, runs []*run) error {
	if !r.isSharded {
		err := r.evaluate(ctx, client, [][]*run{runs})
		if r.isSharded = redis.HasErrorPrefix(err, "CROSSSLOT"); !r.isSharded {
			return err
		}
	}
	return r.evaluate(ctx, client, slices.Collect(slices.Chunk(runs, 1)))
}

// evaluate runs the script for each group by its hash, and again by its text on any server that did not know it.
func (r *Redis) evaluate(ctx context.Context, client redis.UniversalClient, groups [][]*run) error {
	for _, eval := range []func(context.Context, redis.Scripter, []string, ...any) *redis.Cmd{r.script.EvalSha, r.script.Eval} {
		pipeline := client.Pipeline()
		replies := make([]*redis.Cmd, len(groups))
		for i, runs := range groups {
			keys, args := r.arguments(runs)
			replies[i] = eval(ctx, pipeline, keys, args...)
		}
		_, _ = pipeline.Exec(ctx) // each reply has its own error
		var unknown [][]*run
		for i, reply := range replies {
			if redis.HasErrorPrefix(reply.Err(), "NOSCRIPT") {
				unknown = append(unknown, groups[i])
			} else if err := readReply(reply, groups[i]); err != nil {
				return err
			}
		}
		if groups = unknown; len(groups) == 0 {
			return nil
		}
	}
	return redis.ErrNoScript
}

func (r *Redis) arguments(runs []*run) (keys []string, args []any) {
	args = make([]any, 0, 7*len(runs))
	for _, run := range runs {
		first := run.asks[0]
		var wanted []*ask
		if first.takes {
			wanted = run.asks
		}
		args = append(args, len(first.Limits), len(wanted), first.Lease.Microseconds())
		for _, limit := range first.Limits {
			keys = append(keys, r.link.Key(first.Subject, first.name(limit)))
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
			for _, a := range wanted {
				args = append(args, a.Call)
			}
		}
	}
	return keys, args
}

func readReply(reply *redis.Cmd, runs []*run) error {
	numbers, err := reply.Int64Slice()
	if err != nil {
		return err
	}
	for _, run := range runs {
		run.readings = make([]reading, len(run.asks[0].Limits))
		if len(numbers) <= 2*len(run.readings) {
			return errBadReply
		}
		run.admitted = numbers[0]
		for i := range run.readings {
			run.readings[i] = reading{room: numbers[1+2*i], reset: time.Duration(numbers[2+2*i]) * time.Microsecond}
		}
		numbers = numbers[1+2*len(run.readings):]
	}
	if len(numbers) > 0 {
		return errBadReply
	}
	return nil
}
