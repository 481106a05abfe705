package history

import (
	"context"
	"log/slog"
	"math"
	"math/rand/v2"
	"net/url"
	"time"

	"golang.org/x/sync/errgroup"

	"farebox/models"
)

const (
	callsAtOnce = 16
	// liveInterval is the time between two calls once the history is over.
	liveInterval = 2 * time.Second
)

// traffic is a batch of calls at every step.
func (s *Story) traffic() (moments []moment) {
	for at := s.began; at.Before(s.present()); {
		step := s.stage.Pace.Step
		if s.present().Sub(at) <= lately {
			step /= 4
		}
		moments = append(moments, moment{at.Add(rand.N(min(step, s.present().Sub(at)))), func(ctx context.Context) error { return s.callFor(ctx, step) }})
		at = at.Add(step)
	}
	return moments
}

// callFor makes the calls that every customer would make in that long.
func (s *Story) callFor(ctx context.Context, length time.Duration) error {
	calls, ctx := errgroup.WithContext(ctx)
	calls.SetLimit(callsAtOnce)
	share := s.stage.Pace.Volume * s.demand(s.stage.Clock.Now()) * float64(length) / float64(day)
	for _, c := range s.callers() {
		for range int(c.callsPerDay*share*(0.6+0.8*rand.Float64()) + rand.Float64()) {
			calls.Go(func() error { return c.call(ctx, s.stage.URL) })
		}
	}
	return calls.Wait()
}

// demand grows to about 1 over the months, peaks in the afternoon, and falls at weekends.
func (s *Story) demand(at time.Time) float64 {
	at = at.UTC()
	demand := (0.5 + 0.6*float64(at.Sub(s.began))/float64(Length)) * (1 + 0.6*math.Cos(float64(at.Hour()-14)*math.Pi/12))
	if at.Weekday() == time.Saturday || at.Weekday() == time.Sunday {
		return demand * 0.45
	}
	return demand
}

func (s *Story) callers() (callers []*customer) {
	for _, c := range s.customers {
		if len(c.keys) > 0 {
			callers = append(callers, c)
		}
	}
	return callers
}

// KeepCalling keeps a little traffic flowing to a node until ctx ends.
func (s *Story) KeepCalling(ctx context.Context, node *url.URL, logger *slog.Logger) {
	defer s.client.CloseIdleConnections()
	models.Poll(ctx, liveInterval, logger, "the demo's traffic", func(ctx context.Context) error {
		// The busier of two, so that most calls are on the pages that visitors open.
		callers := s.callers()
		one, other := pick(callers...), pick(callers...)
		if other.callsPerDay > one.callsPerDay {
			one = other
		}
		return one.call(ctx, node)
	})
}

func pick[T any](from ...T) T { return from[rand.N(len(from))] }

// pickEarly prefers the first few, as real traffic does.
func pickEarly[T any](from ...T) T { return from[int(math.Pow(rand.Float64(), 2)*float64(len(from)))] }
