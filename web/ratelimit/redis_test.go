package ratelimit

import (
	"sync/atomic"
	"testing"
	"time"

	"farebox/billing/catalog"
	"farebox/models/redislink/redistest"
)

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !holds(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting until %s", what)
		}
	}
}

func TestADeadNodesPlaceIsFreedByItsLease(t *testing.T) {
	t.Parallel()
	server := redistest.Start(t)
	c := caller{T: t, limiter: onRedis(t, server.URL), calls: new(atomic.Int64)}
	spec := catalog.LimitSpec{InFlight: 2}
	dead, stream := c.request(spec), c.request(spec)
	dead.Lease, stream.Lease = time.Second, time.Second
	c.limiter.Take(stream).Place.Keep(time.Hour)
	c.limiter.Take(dead)
	eventually(t, "the place is free", func() bool { return c.take(spec).Allowed })
	c.expect(c.take(spec), false, 0)
	server.ExpectKeysExpire()
}

func TestWhileRedisFailsANodeLimitsByItselfAndThenRecovers(t *testing.T) {
	t.Parallel()
	configure := func(setting, value string) func(*redistest.Server) {
		return func(s *redistest.Server) { s.Client.ConfigSet(t.Context(), setting, value) }
	}
	for name, fault := range map[string][2]func(*redistest.Server){
		"paused": {(*redistest.Server).Pause, (*redistest.Server).Resume},
		"killed": {(*redistest.Server).Kill, (*redistest.Server).Restart},
		"full":   {configure("maxmemory", "1"), configure("maxmemory", "0")},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			server := redistest.Start(t)
			limiter, link := connect(t, server.URL)
			c := caller{T: t, limiter: limiter, calls: new(atomic.Int64), key: "during"}
			spec := catalog.LimitSpec{Requests: 2, Per: "hour"}
			fault[0](server)
			c.expect(c.take(spec), true, 1)
			if link.IsUp() {
				t.Error("later calls would wait for Redis too")
			}
			c.expect(c.take(spec), true, 0)
			c.expect(c.take(spec), false, 0)

			fault[1](server)
			eventually(t, "Redis is in use again", link.IsUp)
			c.key = "after"
			c.expect(c.take(spec), true, 1)
			c.limiter = onRedis(t, server.URL)
			c.expect(c.take(spec), true, 0)
		})
	}
}

func TestANodeStartsWhileRedisIsDown(t *testing.T) {
	t.Parallel()
	server := redistest.Start(t)
	server.Kill()
	limiter, link := connect(t, server.URL)
	c := caller{T: t, limiter: limiter, calls: new(atomic.Int64)}
	c.expect(c.take(catalog.LimitSpec{InFlight: 1}), true, 0)
	server.Restart()
	eventually(t, "Redis is in use", link.IsUp)
}

func TestCallsThatEndDuringAnOutageGiveTheirPlacesBack(t *testing.T) {
	t.Parallel()
	server := redistest.Start(t)
	limiter, link := connect(t, server.URL)
	c := caller{T: t, limiter: limiter, calls: new(atomic.Int64)}
	take := func() Decision {
		request := c.request(catalog.LimitSpec{InFlight: 2})
		request.Lease = time.Hour
		return limiter.Take(request)
	}
	before := take()
	server.Pause()
	take().Place.Leave() // Redis runs its script once it wakes
	before.Place.Leave()
	server.Resume()
	eventually(t, "both places are free in Redis", func() bool {
		return link.IsUp() && limiter.Peek(c.request(catalog.LimitSpec{InFlight: 2}))[0].Remaining == 2
	})
}
