package main

import "fmt"

// scenario is a catalog and the call that exercises it. Each call must make one charge.
type scenario struct {
	name    string
	catalog string // all but the upstream
	path    string
}

func fixedPrice() scenario {
	return scenario{
		name: "a fixed price, under a sliding window in Redis",
		path: "/v1/search?q=snowman",
		catalog: `name: Benchmark
plans:
  bench:
    default: true
    credits: 1000000000
    limits:
      - {requests: 1000000000, per: minute}
operations:
  search:
    match: GET /v1/search
    cost: 2
`,
	}
}

// requests makes the call once for each key. Both sides get the same bytes.
func (s scenario) requests(keys []string) [][]byte {
	requests := make([][]byte, len(keys))
	for i, key := range keys {
		requests[i] = fmt.Appendf(nil,
			"GET %s HTTP/1.1\r\nHost: 127.0.0.1\r\nUser-Agent: fareboxbench\r\nAuthorization: Bearer %s\r\n\r\n", s.path, key)
	}
	return requests
}
