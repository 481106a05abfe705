package app

import (
	"cmp"
	"context"
	"errors"
	"log/slog"

	"farebox/models/redislink"
	"farebox/web/answercache"
	"farebox/web/ratelimit"
)

// shared is what nodes share through Redis if there is one, and otherwise keep each for itself.
type shared struct {
	limiter ratelimit.Limiter
	cache   *answercache.Cache
	// These are nil without Redis. The cache has a link of its own, so that trouble with
	// large answers never switches the shared limits off.
	link, cacheLink *redislink.Link
	inRedis         *ratelimit.Redis
}

func openShared(ctx context.Context, config NodeConfig, secretKey []byte, logger *slog.Logger) (s *shared, err error) {
	local := ratelimit.NewLocal(logger)
	s = &shared{limiter: local}
	if config.RedisURL != "" {
		// The nodes of one installation have one secret key, and no other has it.
		namespace := derive(secretKey, "farebox redis namespace")[:8]
		if s.link, err = redislink.Open(ctx, config.RedisURL, namespace, "limits", logger); err != nil {
			return nil, err
		}
		if s.cacheLink, err = redislink.Open(ctx, config.RedisURL, namespace, "cached answers", logger); err != nil {
			return nil, errors.Join(err, s.link.Close())
		}
		s.inRedis = ratelimit.NewRedis(s.link, local)
		s.limiter = s.inRedis
	}
	s.cache = answercache.New(s.cacheLink, cmp.Or(config.CacheSize, answercache.DefaultSize))
	return s, nil
}

func (s *shared) close() error {
	if s.link == nil {
		return nil
	}
	s.inRedis.Close()
	return errors.Join(s.link.Close(), s.cacheLink.Close())
}
