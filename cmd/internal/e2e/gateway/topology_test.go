package gateway_test

import (
	"context"
	"flag"
	"net/http"
	"strings"
	"testing"
	"time"

	"farebox/cmd/internal/app"
	"farebox/cmd/internal/apptest"
	"farebox/models/postgres/pgtest"
	"farebox/models/redislink/redistest"
)

var topology = flag.String("topology", "", "run every node through pgbouncer, on a Redis cluster, or on Redis behind sentinel")

// startNode starts a node in the topology, unless the test brings its own database or Redis.
func startNode(t *testing.T, options apptest.Options) *apptest.Node {
	t.Helper()
	isPooled := options.DatabaseURL == "" && *topology == "pgbouncer"
	if options.DatabaseURL == "" {
		options.DatabaseURL = databaseURL(t)
	}
	configure, wasGivenRedis := options.Configure, false
	options.Configure = func(config *app.NodeConfig) {
		if configure != nil {
			configure(config)
		}
		if wasGivenRedis = config.RedisURL == "" && *topology != "" && *topology != "pgbouncer"; wasGivenRedis {
			config.RedisURL = redisURL(t)
		}
	}
	node := apptest.Start(t, options)
	t.Cleanup(func() {
		if wasGivenRedis && strings.Contains(node.Logs.String(), "Redis is down") {
			t.Error("the node did without Redis, so the topology was not tested")
		}
		if isPooled {
			stopBehindPooler(t, node)
		}
	})
	return node
}

// stopBehindPooler leaves the database in reach of the audit, even if the queries that a stop cancels make PgBouncer restart.
func stopBehindPooler(t *testing.T, node *apptest.Node) {
	t.Helper()
	node.Stop(time.Second)
	node.Data.DB.Pool.Reset()
	apptest.Eventually(t, "the pooler answers", func() bool { return node.Data.DB.Pool.Ping(context.Background()) == nil })
}

func databaseURL(t *testing.T) string {
	t.Helper()
	if *topology == "pgbouncer" {
		return pgtest.PgBouncer(t, pgtest.URL(t))
	}
	return pgtest.URL(t)
}

func redisURL(t *testing.T) string {
	t.Helper()
	switch *topology {
	case "cluster":
		return redistest.StartCluster(t)[0].URL
	case "sentinel":
		return redistest.StartWatched(t).URL
	case "", "pgbouncer":
	default:
		t.Fatalf("there is no topology %q", *topology)
	}
	return redistest.Start(t).URL
}

func TestASentinelFailOverFailsNoCallAndLimitsResumeOnTheNewMaster(t *testing.T) {
	t.Parallel()
	redis := redistest.StartWatched(t)
	a := startWith(t, apptest.Options{Configure: withRedis(redis.URL), Catalog: plans + `
operations:
  plenty: {match: GET /plenty, cost: 2, limits: [{requests: 1000000, per: hour}, {in_flight: 1000}]}
  scarce: {match: GET /scarce, cost: 0, limits: [{requests: 5, per: hour}]}
`}, ok)
	a.Adjust(a.ID, 1_000_000)
	nodes := []rig{a, a.join(t, withRedis(redis.URL))}
	scarce := func(calls int) map[int]int {
		return apptest.AtOnce(calls, func(i int) apptest.Answer { return nodes[i%2].call("GET /scarce") })
	}
	apptest.Equal(t, "statuses on the old master", scarce(3), map[int]int{http.StatusOK: 3})
	redis.AwaitReplica()
	redis.AwaitQuorum()

	load := apptest.StartLoad(t, 4, 50*time.Millisecond, func(i int) apptest.Answer { return nodes[i%2].call("GET /plenty") })
	load.Await(20)
	redis.Master.Kill()
	for _, node := range nodes {
		apptest.Eventually(t, "the node has found the new master", func() bool {
			return strings.Contains(redis.Replica.Client.Info(t.Context(), "replication").Val(), "role:master") &&
				strings.Contains(node.Logs.String(), `"Redis is back" for=limits`)
		})
	}
	load.Await(20)
	answered := load.Stop()

	apptest.Equal(t, "statuses on the new master", scarce(10), map[int]int{http.StatusOK: 2, http.StatusTooManyRequests: 8})
	a.expectSpent(t, 2*int64(len(answered)))
}
