package redislink

import (
	"errors"
	"fmt"
	"net/url"

	"github.com/redis/go-redis/v9"
)

// address is a parsed URL. Sentinel is set if it has master_name, and otherwise server is.
type address struct {
	sentinel *redis.FailoverOptions
	server   *redis.Options
	// moreNodes are other nodes of a cluster, to start from if the first is down.
	moreNodes []string
}

// CheckURL finds what is wrong with a URL without connecting.
func CheckURL(text string) error {
	_, err := parseURL(text)
	return err
}

func parseURL(text string) (a address, err error) {
	parsed, err := url.Parse(text)
	if err != nil { // its text would repeat the password
		return a, errors.New("the Redis URL is malformed. Write it like redis://:password@127.0.0.1:6379/0, with the password percent-encoded")
	}
	query := parsed.Query()
	if query.Has("master_name") {
		a.sentinel, err = redis.ParseFailoverURL(text)
	} else {
		a.moreNodes = query["addr"]
		query.Del("addr")
		parsed.RawQuery = query.Encode()
		a.server, err = redis.ParseURL(parsed.String())
	}
	if err != nil {
		return a, fmt.Errorf("the Redis URL should be like redis://127.0.0.1:6379/0: %w", err)
	}
	return a, nil
}

// noRetries is go-redis's way to say so. A script that ran but whose answer was lost must not run again.
const noRetries = -1

// Without ContextTimeoutEnabled, go-redis ignores a context's deadline on a server that hangs.
func (a address) client() redis.UniversalClient {
	if a.sentinel != nil {
		options := *a.sentinel
		options.ContextTimeoutEnabled, options.MaxRetries, options.DialerRetries = true, noRetries, 1
		return redis.NewFailoverClient(&options)
	}
	options := *a.server
	options.ContextTimeoutEnabled, options.MaxRetries, options.DialerRetries = true, noRetries, 1
	if len(a.moreNodes) > 0 {
		return a.clusterClient()
	}
	return redis.NewClient(&options)
}

func (a address) clusterClient() redis.UniversalClient {
	return redis.NewClusterClient(&redis.ClusterOptions{
		Addrs: append([]string{a.server.Addr}, a.moreNodes...), Username: a.server.Username, Password: a.server.Password,
		TLSConfig: a.server.TLSConfig, ContextTimeoutEnabled: true, MaxRetries: noRetries, DialerRetries: 1,
	})
}
