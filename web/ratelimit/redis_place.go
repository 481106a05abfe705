package ratelimit

import (
	"context"
	"time"

	"github.com/redis/go-redis/v9"

	"farebox/billing/catalog"
)

const (
	keepScript = `
local clock = redis.call('TIME')
local ends = string.format('%.0f', clock[1] * 1e6 + clock[2] + ARGV[2] * 1000)
for _, key in ipairs(KEYS) do
  redis.call('ZADD', key, ends, ARGV[1])
  if redis.call('PTTL', key) < tonumber(ARGV[2]) then redis.call('PEXPIRE', key, ARGV[2]) end
end
return 0`
	leaveScript = `for _, key in ipairs(KEYS) do redis.call('ZREM', key, ARGV[1]) end return 0`
)

const (
	// Past maxStrays, a place is freed only by its lease.
	maxStrays     = 10_000
	strayInterval = 100 * time.Millisecond
)

// redisPlace is a call among those in flight.
type redisPlace struct {
	limiter *Redis
	request Request
}

func (p redisPlace) Keep(lease time.Duration) {
	p.limiter.onPlaces(p.request, keepScript, lease.Milliseconds())
}

func (p redisPlace) Leave() {
	if !p.limiter.onPlaces(p.request, leaveScript) {
		p.limiter.noteStray(p.request)
	}
}

func (r *Redis) noteStray(request Request) {
	select {
	case r.strays <- request:
	default:
	}
}

// removeStrays frees the places of calls that ended while Redis was down.
func (r *Redis) removeStrays() {
	ticker := time.NewTicker(strayInterval)
	defer ticker.Stop()
	for {
		select {
		case <-r.closing:
			return
		case <-ticker.C:
		}
		for len(r.strays) > 0 && r.link.IsUp() {
			redisPlace{limiter: r, request: <-r.strays}.Leave()
		}
	}
}

// onPlaces runs a script on the request's counts of calls in flight, and reports whether it could.
func (r *Redis) onPlaces(request Request, script string, args ...any) bool {
	var keys []string
	for _, limit := range request.Limits {
		if limit.Meter == catalog.InFlight {
			keys = append(keys, r.link.Key(request.Subject, request.name(limit)))
		}
	}
	return r.link.Use(func(ctx context.Context, client redis.UniversalClient) error {
		return client.Eval(ctx, script, keys, append([]any{request.Call}, args...)...).Err()
	})
}
