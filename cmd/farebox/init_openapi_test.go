package main

import (
	"net/http"
	"strings"
	"testing"

	"farebox/cmd/internal/apptest"
)

func TestADescriptionBecomesAChargedCallThatMetricsCount(t *testing.T) {
	t.Parallel()
	shell, api := newShell(t), newUpstream(t)
	file := shell.Write("api.yaml", `openapi: 3.0.3
servers: [{url: /v1}]
paths:
  /pets/{id}: {get: {operationId: getPet, summary: Find one pet}}
  /docs: {servers: [{url: /}], get: {}}
`)
	apptest.Contains(t, shell.Run(0, "init", "--openapi", file, "--upstream", api.url), "1 operation", "GET /docs: Commented out", "--api-host")
	apptest.Contains(t, shell.Run(1, "init", "--openapi", file), "exists already")
	apptest.Contains(t, shell.Run(0, "catalog", "check", catalogFile), "is valid")
	apptest.Contains(t, shell.Run(1, "serve", "--listen", "127.0.0.1:0", "--metrics-listen", "9464"), "--metrics-listen needs an address")

	node := shell.Serve("--catalog", catalogFile, "--metrics-listen", "127.0.0.1:0")
	answer := node.Call(node.NewCustomer("").Key, "GET /v1/pets/7").Expect(t, http.StatusOK, "X-Credits-Used", "1")
	apptest.Equal(t, "the answer", answer.Body, "answer")
	apptest.Contains(t, node.Do("GET /docs", "").Body, "Find one pet")
	metrics := apptest.NewClient(t, strings.TrimSuffix(find(t, `http://\S+/metrics`, node.Stderr.String()), "/metrics"))
	apptest.Eventually(t, "the call is counted", func() bool {
		return strings.Contains(metrics.Do("GET /metrics", "").Body, `farebox_calls_total{operation="getPet",outcome="charged",status="2xx"} 1`)
	})
}
