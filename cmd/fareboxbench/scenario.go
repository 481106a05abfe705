package main

import (
	"fmt"
	"strings"
)

// Every call passes a sliding window. The paths tell the upstream how to answer.
const (
	benchCatalog = `name: Benchmark
plans:
  bench:
    default: true
    credits: 1000000000
    limits:
      - {requests: 1000000000, per: minute}
operations:
  search: {match: GET /v1/search, cost: 2}
  cached: {match: GET /v1/cached, cost: 2, cache: 1h}
  slow: {match: GET ` + slowPath + `, cost: 2}
  stream: {match: GET ` + streamPath + `, cost: 2}
`
	plainCall  = "/v1/search?q=snowman"
	cachedCall = "/v1/cached?q=snowman"
	slowPath   = "/v1/slow"
	streamPath = "/v1/stream"
)

// scenario is one case of the benchmark.
type scenario struct {
	name, about, path     string
	connections, accounts int
	// leastRatio is the target, if there is one.
	leastRatio float64

	hasSecondNode, hasIdempotencyKeys, usesWrk, timesCommits, isLong bool
}

func scenarios() []scenario {
	return []scenario{
		{name: "one-account", about: "a fixed price", path: plainCall, connections: 64, accounts: 1, leastRatio: 0.50},
		{name: "wrk", about: "loaded by wrk, in front of nginx", path: plainCall, connections: 64, accounts: 1, leastRatio: 0.50, usesWrk: true},
		{name: "many-accounts", about: "calls go to each account in turn", path: plainCall, connections: 64, accounts: 10_000, leastRatio: 0.35},
		{name: "one-connection", about: "one call at a time", path: plainCall, connections: 1, accounts: 1, timesCommits: true},
		{name: "two-nodes", about: "half of the connections on each node", path: plainCall, connections: 64, accounts: 1, hasSecondNode: true},
		{name: "slow-upstream", about: "the upstream takes 100 ms", path: slowPath, connections: 1000, accounts: 1},
		{name: "idempotency", about: "each call has a new idempotency key", path: plainCall, connections: 64, accounts: 1, hasIdempotencyKeys: true},
		{name: "cache-hits", about: "all calls but the first are answered from Redis", path: cachedCall, connections: 64, accounts: 1},
		{name: "streams", about: "each answer is 10 events, 100 ms apart", path: streamPath, connections: 1000, accounts: 1},
		{name: "long-run", about: "the tables grow", path: plainCall, connections: 64, accounts: 1, isLong: true},
	}
}

// requests makes the call once for each key. Both sides get the same bytes.
func (s scenario) requests(keys []string) [][]byte {
	last := ""
	if s.hasIdempotencyKeys {
		last = "Idempotency-Key: " + strings.Repeat("0", serialDigits) + "\r\n"
	}
	requests := make([][]byte, len(keys))
	for i, key := range keys {
		requests[i] = fmt.Appendf(nil,
			"GET %s HTTP/1.1\r\nHost: 127.0.0.1\r\nUser-Agent: fareboxbench\r\nAuthorization: Bearer %s\r\n%s\r\n", s.path, key, last)
	}
	return requests
}
