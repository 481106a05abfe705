package app

import (
	"cmp"
	"context"
	"log/slog"

	"farebox/models/redislink"
	"farebox/web/answercache"
	"farebox/web/ratelimit"
)

// shared is what nodes share through Redis if there is one, and otherwise keep each for itself.
type shared struct {
	limiter ratelimit.Limiter
	cache   *answercache.Cache
	// link and inRedis are nil without Redis.
	link    *redislink.Link
	inRedis *ratelimit.Redis
}

func openShared(ctx context.Context, config NodeConfig, secretKey []byte, logger *slog.Logger) (s *shared, err error) {
	s = &shared{limiter: ratelimit.NewLocal()}
	if config.RedisURL != "" {
		// The nodes of one installation have one secret key, and no other has it.
		if s.link, err = redislink.Open(ctx, config.RedisURL, derive(secretKey, "farebox redis namespace")[:8], logger); err != nil {
			return nil, err
		}
		s.inRedis = ratelimit.NewRedis(s.link)
		s.limiter = s.inRedis
	}
	s.cache = answercache.New(s.link, cmp.Or(config.CacheSize, answercache.DefaultSize))
	return s, nil
}

func (s *shared) close() error {
	if s.link == nil {
		return nil
	}
	s.inRedis.Close()
	return s.link.Close()
}
