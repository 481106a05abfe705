package mcp_test

import (
	"errors"
	"html"
	"net/http"
	"net/url"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/modelcontextprotocol/go-sdk/jsonrpc"

	"farebox/billing/catalog"
	"farebox/cmd/internal/apptest"
)

func tieredPlans(t *testing.T) apptest.Options {
	return apptest.Options{Catalog: string(apptest.Must(catalog.Preset("tiered-plans", ""))(t))}
}

func TestTheReferenceListsAreReadWithoutAKeyUnderTheLimitOfHTTP(t *testing.T) {
	t.Parallel()
	r := start(t, tieredPlans(t), sayPath)
	visitor := connect(t, r.Node)
	var slugs []string
	for resource, err := range visitor.Resources(t.Context(), nil) {
		apptest.Check(t, err)
		slugs = append(slugs, resource.Name)
		apptest.Equal(t, "URI", resource.URI, "astrology://reference/"+resource.Name)
		read := apptest.Must(visitor.read(resource.URI))(t)
		apptest.Equal(t, "contents", asJSON(t, read.Contents),
			`[{"uri":"`+resource.URI+`","mimeType":"application/json","text":"{\"path\": \"/v1/reference/`+resource.Name+`\"}"}]`)
	}
	apptest.Equal(t, "resources", slugs, strings.Fields(
		"signs planets houses aspects elements modalities polarities dignities decans nakshatras lots asteroids zodiac-systems glyphs"))
	if _, err := visitor.read("astrology://reference/../chart"); err == nil || r.upstream.Count() != 14 {
		t.Errorf("a URI that is not listed gave %v, and the upstream has %d calls", err, r.upstream.Count())
	}

	for range 15 {
		r.Do("GET /v1/reference/signs", "").Expect(t, http.StatusOK)
	}
	visitor.call("reference", `{"path": "signs"}`).costs(0)
	r.Do("GET /v1/reference/signs", "").Expect(t, http.StatusTooManyRequests)
	_, err := visitor.read("astrology://reference/signs")
	if refusal, ok := errors.AsType[*jsonrpc.Error](err); !ok || refusal.Code != http.StatusTooManyRequests {
		t.Fatalf("the 31st read gave %v", err)
	}
	apptest.Contains(t, err.Error(), "30 calls in 3600 seconds", "Wait 3,")
}

func TestAToolCallIsChargedLoggedCachedAndLimitedAsAnHTTPCallIs(t *testing.T) {
	t.Parallel()
	r := start(t, tieredPlans(t), sayPath)
	agent := r.agent(t, "Cookie", "theme=dark", "X-Farebox-Plan", "business")
	apptest.Contains(t, agent.tools()["chart"].Description, "Birth chart", "Cost: 20 credits.", "free for 5 minutes")

	first := agent.call("chart", `{"body": {"id": 12345678901234567890}}`).costs(20, "HTTP 200 OK", "Charged: 20 credits. Remaining: 9,980 credits.")
	apptest.Equal(t, "body and balance", []any{first.body(), first.Remaining}, []any{`{"path": "/v1/chart"}`, int64(9980)})
	got := r.upstream.Last()
	apptest.Equal(t, "forwarded", []string{got.Line(), got.Body, got.Header.Get("X-Farebox-Account"), got.Header.Get("X-Farebox-Plan")},
		[]string{"POST /v1/chart", `{"id":12345678901234567890}`, r.ID, "free"})
	apptest.Equal(t, "what the upstream must not get", got.Header.Get("Authorization")+got.Header.Get("Cookie"), "")

	charges, row := r.Entries(r.ID, "charge"), r.Log(r.ID, 1)[0]
	apptest.Equal(t, "charges", len(charges), 1)
	apptest.Equal(t, "charge", []any{charges[0].RequestID, charges[0].KeyID, charges[0].Operation, charges[0].Credits}, []any{first.RequestID, r.KeyID, "chart", int64(-20)})
	row.DisplayKey = ""
	apptest.Equal(t, "log row", row, apptest.LogRow{RequestID: first.RequestID, Method: "POST", Path: "/v1/chart", Operation: "chart",
		Outcome: "charged", Detail: "It came by MCP.", IP: "127.0.0.1", Status: 200, Credits: 20, UserAgent: "MCP agent/1.0"})

	agent.call("chart", `{"body": {"id": 12345678901234567890}}`).costs(0, "from the cache", "Remaining: 9,980")
	r.Do("POST /v1/chart", got.Body, "X-Api-Key", r.Key, "Content-Type", "application/json").Expect(t, http.StatusOK, "X-Cache", "HIT", "X-RateLimit-Remaining", "7")
	for range 7 {
		agent.call("stream", `{}`).costs(10)
	}
	if refused := agent.call("stream", `{}`).fails("rate_limited", "Wait ", " seconds, then try again."); refused.RetryAfter < 1 || refused.RetryAfter > 60 {
		t.Errorf("the wait is %d", refused.RetryAfter)
	}
	figures := asJSON(t, agent.call("account_balance", `{}`).costs(0).StructuredContent)
	apptest.Contains(t, figures, `"plan":"free"`, `"remaining":9910`, `"used":90`, `"limit":10000`, `-01T00:00:00Z"`)

	docs := html.UnescapeString(r.Do("GET /docs", "").Expect(t, http.StatusOK).Body)
	apptest.Contains(t, docs, `id="mcp"`, r.URL+"/mcp", "mcpServers", "astrology-api", "tools/list")
}

func TestTwoNodesTakeTurnsInEveryProtocolVersion(t *testing.T) {
	t.Parallel()
	r := start(t, tieredPlans(t), sayPath)
	r.Patch(r.ID, `{"plan": "pro"}`)
	other := apptest.Start(t, apptest.Options{DatabaseURL: r.DatabaseURL, Upstream: r.upstream})
	hosts := []string{apptest.Must(url.Parse(r.URL))(t).Host, apptest.Must(url.Parse(other.URL))(t).Host}
	var turn atomic.Int64
	for _, protocol := range []string{"2026-07-28", "2025-11-25", "2025-06-18", "2025-03-26"} {
		agent := apptest.Must(dial(t, r.Node, protocol, func(request *http.Request) {
			request.URL.Host = hosts[turn.Add(1)%2]
			request.Header.Set("X-Api-Key", r.Key)
		}))(t)
		apptest.Equal(t, "protocol and session", []string{agent.InitializeResult().ProtocolVersion, agent.ID()}, []string{protocol, ""})
		apptest.Contains(t, agent.tools()["webhooks"].Description, "Cost: 10 credits.")
		arguments := `{"path": "moon", "idempotency_key": "` + protocol + `"}`
		first := agent.call("stream", arguments).costs(10)
		apptest.Equal(t, "the other node's replay", agent.call("stream", arguments).costs(0, "stored answer").body(), first.body())
		agent.call("stream", strings.Replace(arguments, "moon", "sun", 1)).fails("idempotency_conflict", "its own idempotency key")
		apptest.Must(agent.read("astrology://reference/signs"))(t)
	}
	apptest.Equal(t, "used", r.Account(r.ID).Credits.Used, 40)
	apptest.Contains(t, r.Logs.String(), "path=/v1/stream/")
	apptest.Contains(t, other.Logs.String(), "path=/v1/stream/")

	r.post(callMessage("stream", `{"path": "moon"}`), "X-Api-Key", r.Key, "Idempotency-Key", "2025-06-18").Expect(t, http.StatusOK)
	apptest.Equal(t, "used after a retry with the header", r.Account(r.ID).Credits.Used, 40)
}
