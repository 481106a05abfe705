package ratelimit

import (
	"fmt"
	"log/slog"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"farebox/billing/catalog"
	"farebox/models/redislink"
	"farebox/models/redislink/redistest"
)

func connect(t *testing.T, url string) (*Redis, *redislink.Link) {
	t.Helper()
	link, err := redislink.Open(t.Context(), url, "test", "limits", slog.New(slog.DiscardHandler))
	if err != nil {
		t.Fatal(err)
	}
	limiter := NewRedis(link, NewLocal(slog.New(slog.DiscardHandler)))
	t.Cleanup(func() {
		limiter.Close()
		_ = link.Close()
	})
	return limiter, link
}

// onRedis fails the test if the limiter fell back on itself, which would pass every check for the wrong reason.
func onRedis(t *testing.T, url string) *Redis {
	t.Helper()
	limiter, _ := connect(t, url)
	t.Cleanup(func() {
		if limiter.fallback.accounts.bytes+limiter.fallback.addresses.bytes > 0 {
			t.Error("the limiter fell back on its own memory")
		}
	})
	return limiter
}

// One suite holds every limiter to the same behaviour. Each case has subjects of its own.
func TestEveryLimiter(t *testing.T) {
	t.Parallel()
	for name, start := range map[string]func(*testing.T) Limiter{
		"in process": func(*testing.T) Limiter { return NewLocal(slog.New(slog.DiscardHandler)) },
		"Redis": func(t *testing.T) Limiter {
			server := redistest.Start(t)
			t.Cleanup(server.ExpectKeysExpire)
			return onRedis(t, server.URL)
		},
		"Redis Cluster": func(t *testing.T) Limiter { return onRedis(t, redistest.StartCluster(t)[0].URL) },
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			limiter := start(t)
			for behaviour, test := range map[string]func(caller){
				"a burst stops at the limit":                      aBurstStopsAtTheLimit,
				"callers who come together keep their own counts": callersAtOnceKeepTheirOwnCounts,
				"a window slides":                                 aWindowSlides,
				"no window ever holds more than its limit":        noWindowHoldsMoreThanItsLimit,
				"an edited limit keeps its count":                 anEditedLimitKeepsItsCount,
				"a bucket refills at its rate":                    aBucketRefillsAtItsRate,
				"calls in flight free their place":                callsInFlightFreeTheirPlace,
				"a refusal by one limit spares the others":        aRefusalSparesTheOthers,
				"keys share only their account's limits":          keysShareOnlyTheAccountsLimits,
				"a limit of a billion counts one call a time":     aBillionCountsExactly,
			} {
				t.Run(behaviour, func(t *testing.T) {
					t.Parallel()
					test(caller{T: t, limiter: limiter, calls: new(atomic.Int64), key: "a"})
				})
			}
		})
	}
}

type caller struct {
	*testing.T
	limiter Limiter
	calls   *atomic.Int64
	key     string
}

func (c caller) request(specs ...catalog.LimitSpec) Request {
	limits, err := catalog.Overrides(specs, catalog.ByKey, catalog.ByAccount, catalog.ByIP)
	if err != nil {
		panic(err)
	}
	return Request{Subject: c.Name(), Key: c.key, Limits: limits, Call: fmt.Sprint(c.calls.Add(1)), Lease: time.Minute}
}

func (c caller) take(specs ...catalog.LimitSpec) Decision { return c.limiter.Take(c.request(specs...)) }

func (c caller) expect(decision Decision, allowed bool, remaining ...int64) Decision {
	c.Helper()
	for i, state := range decision.States {
		if decision.Allowed != allowed || state.Remaining != remaining[i] || (state.Wait > 0) != (!allowed && remaining[i] == 0) {
			c.Fatalf("got %+v, want allowed %v with %v remaining", decision, allowed, remaining)
		}
	}
	return decision
}

func aBurstStopsAtTheLimit(c caller) {
	for _, spec := range []catalog.LimitSpec{{Requests: 60, Per: "hour"}, {Requests: 1, Per: "day", Burst: 60}, {InFlight: 60}} {
		var calls sync.WaitGroup
		var seen sync.Map
		var allowed atomic.Int64
		for range 200 {
			calls.Go(func() {
				if decision := c.take(spec); decision.Allowed {
					allowed.Add(1)
					if _, twice := seen.LoadOrStore(decision.States[0].Remaining, true); twice {
						c.Errorf("%+v: two calls were told %d remain", spec, decision.States[0].Remaining)
					}
				}
			})
		}
		if calls.Wait(); allowed.Load() != 60 {
			c.Errorf("%+v: %d passed", spec, allowed.Load())
		}
	}
}

func callersAtOnceKeepTheirOwnCounts(c caller) {
	shapes := [][]catalog.LimitSpec{
		{{Requests: 3, Per: "hour"}}, {{InFlight: 4}, {Requests: 9, Per: "day"}}, {{Requests: 9, Per: "hour"}, {Requests: 1, Per: "day", Burst: 5}}, {{InFlight: 6}},
	}
	var calls sync.WaitGroup
	var allowed [20]atomic.Int64
	for call := range 10 * len(allowed) {
		calls.Go(func() {
			who := call % len(allowed)
			request := c.request(shapes[who%len(shapes)]...)
			request.Subject += fmt.Sprint(who)
			if c.limiter.Peek(request); c.limiter.Take(request).Allowed {
				allowed[who].Add(1)
			}
		})
	}
	calls.Wait()
	for who := range allowed {
		if got, want := allowed[who].Load(), int64(3+who%len(shapes)); got != want {
			c.Errorf("caller %d made %d calls, want %d", who, got, want)
		}
	}
}

// The sleeps below are the behaviour under test: waiting as long as the limiter says must be enough.

func aWindowSlides(c caller) {
	spec := catalog.LimitSpec{Requests: 2, Per: "4s"}
	c.expect(c.take(spec), true, 1)
	time.Sleep(2 * time.Second)
	c.expect(c.take(spec), true, 0)
	var refused Decision
	for range 20 { // refused calls must not push the wait on
		refused = c.expect(c.take(spec), false, 0)
	}
	if wait := refused.States[0].Wait; wait > 2*time.Second {
		c.Fatalf("told to wait %v", wait)
	}
	time.Sleep(refused.States[0].Wait)
	c.expect(c.take(spec), true, 0) // the second call is still in the window
}

func noWindowHoldsMoreThanItsLimit(c caller) {
	const limit = 25
	type span struct{ from, to time.Time }
	var admitted []span
	for len(admitted) < 3*limit {
		from := time.Now()
		if c.take(catalog.LimitSpec{Requests: limit, Per: "second"}).Allowed {
			admitted = append(admitted, span{from, time.Now()})
		}
		time.Sleep(3 * time.Millisecond)
	}
	for i := limit; i < len(admitted); i++ {
		if apart := admitted[i].to.Sub(admitted[i-limit].from); apart < time.Second {
			c.Errorf("calls %d to %d passed within %v", i-limit, i, apart)
		}
	}
}

func anEditedLimitKeepsItsCount(c caller) {
	for i := range int64(6) {
		c.expect(c.take(catalog.LimitSpec{Requests: 6, Per: "3s"}), true, 5-i)
		time.Sleep(20 * time.Millisecond)
	}
	c.expect(c.take(catalog.LimitSpec{Requests: 7, Per: "3s"}), true, 0)
	lowered := catalog.LimitSpec{Requests: 2, Per: "3s"}
	time.Sleep(c.expect(c.take(lowered), false, 0).States[0].Wait)
	if !c.take(lowered).Allowed {
		c.Error("waiting was not enough under the lowered limit")
	}
}

func aBucketRefillsAtItsRate(c caller) {
	spec := catalog.LimitSpec{Requests: 30, Per: "minute", Burst: 3}
	for i := range int64(3) {
		c.expect(c.take(spec), true, 2-i)
	}
	wait := c.expect(c.take(spec), false, 0).States[0].Wait
	if wait > 2*time.Second {
		c.Fatalf("told to wait %v", wait)
	}
	time.Sleep(wait)
	c.expect(c.take(spec), true, 0)
}

func callsInFlightFreeTheirPlace(c caller) {
	spec := catalog.LimitSpec{InFlight: 2}
	first := c.expect(c.take(spec), true, 1)
	c.expect(c.take(spec), true, 0).Place.Keep(time.Hour)
	if c.expect(c.take(spec), false, 0).Place != nil {
		c.Error("a refused call has a place")
	}
	first.Place.Leave()
	c.expect(c.take(spec), true, 0)
}

func aRefusalSparesTheOthers(c caller) {
	others := []catalog.LimitSpec{{Requests: 10, Per: "day"}, {Requests: 1, Per: "12h", Burst: 10}, {InFlight: 10, By: catalog.ByAccount}}
	all := append([]catalog.LimitSpec{{Requests: 1, Per: "hour"}}, others...)
	c.expect(c.take(all...), true, 0, 9, 9, 9)
	for range 3 {
		c.expect(c.take(all...), false, 0, 9, 9, 9)
	}
	c.expect(Decision{Allowed: true, States: c.limiter.Peek(c.request(all...))}, true, 0, 9, 9, 9)
	c.expect(c.take(others...), true, 8, 8, 8)
}

func keysShareOnlyTheAccountsLimits(c caller) {
	specs := []catalog.LimitSpec{{Requests: 2, Per: "hour"}, {Requests: 3, Per: "hour", By: catalog.ByAccount}}
	c.expect(c.take(specs...), true, 1, 2)
	c.expect(c.take(specs...), true, 0, 1)
	c.key = "b"
	c.expect(c.take(specs...), true, 1, 0)
	c.expect(c.take(specs...), false, 1, 0)
}

func aBillionCountsExactly(c caller) {
	for i := range int64(500) {
		left := catalog.MaxLimit - 1 - i
		c.expect(c.take(catalog.LimitSpec{Requests: catalog.MaxLimit, Per: "day"},
			catalog.LimitSpec{Requests: 1, Per: "12h", Burst: catalog.MaxLimit}, catalog.LimitSpec{InFlight: catalog.MaxLimit}), true, left, left, left)
	}
}
