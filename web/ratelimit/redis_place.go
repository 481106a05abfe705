package ratelimit

import (
	"context"
	"time"

	"github.com/redis/go-redis/v9"

	"farebox/billing/catalog"
	"farebox/models/redislink"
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

// redisPlace is a call among those in flight. If Redis is down when it leaves, its lease frees the place.
type redisPlace struct {
	link    *redislink.Link
	request Request
}

func (p redisPlace) Keep(lease time.Duration) {
	p.run(keepScript, p.request.Call, lease.Milliseconds())
}

func (p redisPlace) Leave() { p.run(leaveScript, p.request.Call) }

func (p redisPlace) run(script string, args ...any) {
	var keys []string
	for _, limit := range p.request.Limits {
		if limit.Meter == catalog.InFlight {
			keys = append(keys, p.link.Key(p.request.Subject, p.request.name(limit)))
		}
	}
	p.link.Use(func(ctx context.Context, client redis.UniversalClient) error {
		return client.Eval(ctx, script, keys, args...).Err()
	})
}
