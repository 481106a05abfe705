package mcp_test

import (
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	sdk "github.com/modelcontextprotocol/go-sdk/mcp"

	"farebox/cmd/internal/app"
	"farebox/cmd/internal/apptest"
	"farebox/web/peer"
)

const shop = plans + `
credit_price: "0.02"
operations:
  open: {match: GET /open, cost: 0, public: true}
  cheap: {match: GET /cheap, cost: 1}
  dear: {match: GET /dear, cost: 101}
  special: {match: GET /special, cost: 2, plans: [pro]}
resources:
  - {uri: "shop://open", path: /open}
  - {uri: "shop://special", path: "/special?all=1"}
`

func (a agent) offers() string {
	a.t.Helper()
	names := slices.Sorted(maps.Keys(a.tools()))
	for resource, err := range a.Resources(a.t.Context(), nil) {
		apptest.Check(a.t, err)
		names = append(names, resource.URI)
	}
	return strings.Join(names, " ")
}

func behindProxy(config *app.NodeConfig) {
	config.Proxies, _ = peer.ParseProxies([]string{"127.0.0.1"})
}

func TestAKeySeesAndCallsOnlyWhatItMay(t *testing.T) {
	t.Parallel()
	r := start(t, apptest.Options{Catalog: shop, Configure: behindProxy}, sayPath)
	with := func(key string, headers ...string) agent {
		return connect(t, r.Node, append(headers, "X-Api-Key", key)...)
	}
	const public, usual = "open shop://open", "account_balance cheap dear open shop://open"

	visitor := connect(t, r.Node)
	apptest.Equal(t, "no key", visitor.offers(), public)
	visitor.call("cheap", `{}`).fails("key_missing", r.URL+"/dashboard/keys")
	visitor.call("account_balance", `{}`).fails("key_missing")

	free := with(r.Key)
	apptest.Equal(t, "the default plan", free.offers(), usual)
	apptest.Equal(t, "who may cache a list", apptest.Must(free.ListTools(t.Context(), nil))(t).CacheScope, "private")
	free.call("special", `{}`).fails("plan_required", "change the plan at "+r.URL+"/dashboard/billing")
	free.call("dear", `{}`).fails("insufficient_credits", "needs 101", "top up at "+r.URL+"/dashboard/topup", "Remaining: 100 credits")
	if _, err := free.read("shop://special"); err == nil || !strings.Contains(err.Error(), "plan_required") {
		t.Errorf("a resource of another plan gave %v", err)
	}
	apptest.Equal(t, "a plan with no access", with(r.NewCustomer("none").Key).offers(), "account_balance "+public)

	narrow := with(r.NewKey(r.ID, `{"name": "narrow", "operations": ["dear"]}`).Key)
	apptest.Equal(t, "a key for one operation", narrow.offers(), "account_balance dear "+public)
	narrow.call("cheap", `{}`).fails("operation_not_allowed")

	office := r.NewKey(r.ID, `{"name": "office", "allowed_ips": ["203.0.113.0/24"]}`).Key
	away := with(office, "X-Forwarded-For", "198.51.100.1")
	apptest.Equal(t, "another address", away.offers(), public)
	away.call("cheap", `{}`).fails("ip_not_allowed", "198.51.100.1")
	away.call("account_balance", `{}`).fails("ip_not_allowed")
	apptest.Equal(t, "calls forwarded", r.upstream.Count(), 0)
	there := with(office, "X-Forwarded-For", "203.0.113.9")
	apptest.Equal(t, "its address", there.offers(), usual)
	there.call("cheap", `{}`).costs(1)
	apptest.Equal(t, "the address forwarded", r.upstream.Last().Header.Get("X-Forwarded-For"), "203.0.113.9")

	r.Patch(r.ID, `{"plan": "pro"}`)
	apptest.Equal(t, "after an upgrade", free.offers(), "account_balance cheap dear open special shop://open shop://special")
	read := apptest.Must(free.read("shop://special"))(t)
	apptest.Equal(t, "the resource's call", r.upstream.Last().Line(), "GET /special?all=1")
	apptest.Contains(t, read.Contents[1].Text, "Charged: 2 credits. Remaining: 997 credits.")

	r.Patch(r.ID, `{"suspended": true}`)
	apptest.Equal(t, "suspended", free.offers(), public)
	free.call("cheap", `{}`).fails("account_suspended")
	free.call("account_balance", `{}`).fails("account_suspended")
}

func TestABadKeyGetsA401(t *testing.T) {
	t.Parallel()
	r := start(t, apptest.Options{Catalog: shop}, sayPath)
	expired := r.NewKey(r.ID, fmt.Sprintf(`{"name": "brief", "expires_at": %q}`, r.Clock.Now().Add(time.Minute).Format(time.RFC3339))).Key
	r.Clock.Advance(2 * time.Minute)
	r.Admin("DELETE /keys/"+r.KeyID, "").Expect(t, http.StatusNoContent)
	for code, key := range map[string]string{"key_invalid": "sk_live_unknown", "key_revoked": r.Key, "key_expired": expired} {
		for _, message := range []string{
			listMessage, callMessage("cheap", `{}`), callMessage("cheap", `{"x": 1}`), callMessage("account_balance", `{}`), callMessage("unknown", `{}`),
			`{"jsonrpc": "2.0", "id": 7, "method": "resources/read", "params": {"uri": "shop://special"}}`,
		} {
			answer := r.post(message, "X-Api-Key", key).Expect(t, http.StatusUnauthorized, "WWW-Authenticate", `Bearer error="invalid_token"`)
			apptest.Contains(t, answer.Body, `"id":7`, code, "/dashboard/keys")
		}
		if _, err := dial(t, r.Node, "", func(request *http.Request) { request.Header.Set("X-Api-Key", key) }); err == nil || !strings.Contains(err.Error(), code) {
			t.Errorf("connecting gave %v, want %s", err, code)
		}
	}
	apptest.Equal(t, "calls forwarded", r.upstream.Count(), 0)
}

func TestEveryMessageCountsOnceAgainstItsAddress(t *testing.T) {
	t.Parallel()
	r := start(t, apptest.Options{Catalog: shop + "limits: [{requests: 9, per: hour, by: ip}]", Configure: behindProxy}, sayPath)
	from := func(key string) []string { return []string{"X-Api-Key", key, "X-Forwarded-For", "203.0.113.9"} }
	messages := []string{
		listMessage, callMessage("cheap", `{}`), callMessage("cheap", `{"x": 1}`), callMessage("account_balance", `{}`), callMessage("unknown", `{}`),
		`{"jsonrpc": "2.0", "method": "notifications/initialized"}`, `{`, "[" + callMessage("cheap", `{}`) + "]",
	}
	for i, status := range []int{200, 200, 200, 200, 200, 202, 400, 400} {
		r.post(messages[i], from(r.Key)...).Expect(t, status)
	}
	r.Do("GET /cheap", "", from(r.Key)...).Expect(t, http.StatusOK)
	r.Do("GET /cheap", "", from(r.Key)...).Expect(t, http.StatusTooManyRequests)
	for _, message := range messages {
		for _, key := range []string{r.Key, "sk_live_unknown"} {
			apptest.Contains(t, r.post(message, from(key)...).Body, "rate_limited", "Wait 3,")
		}
	}
	if wait := r.post(listMessage, from(r.Key)...).Expect(t, http.StatusTooManyRequests).Header.Get("Retry-After"); len(wait) != 4 {
		t.Errorf("the wait is %q", wait)
	}
	apptest.Equal(t, "calls forwarded", r.upstream.Count(), 2)
	r.post(listMessage, "X-Forwarded-For", "203.0.113.10").Expect(t, http.StatusOK)
}

func TestMessagesThatMakeNoCallHaveALimitOfTheirOwn(t *testing.T) {
	t.Parallel()
	r := start(t, apptest.Options{Catalog: shop}, sayPath)
	agent := r.agent(t) // with one message
	apptest.Equal(t, "statuses", apptest.AtOnce(4, func(int) (last apptest.Answer) {
		for range 149 {
			last = r.post(listMessage)
		}
		return last
	}), map[int]int{http.StatusOK: 4})
	for range 3 {
		agent.call("account_balance", `{}`).costs(0)
	}
	agent.call("account_balance", `{}`).fails("rate_limited", "600 calls in 60 seconds")
	r.post(listMessage).Expect(t, http.StatusTooManyRequests)
	agent.call("cheap", `{}`).costs(1)
}

func TestTheEndpointServesTheAPIHostAndOnlyTheSitesThatMayCall(t *testing.T) {
	t.Parallel()
	r := start(t, apptest.Options{
		Catalog:   plans + "cors: {origins: [https://app.example.test]}\noperations: {any: {match: '/{path...}', cost: 1}}",
		Configure: func(config *app.NodeConfig) { config.APIHost = apptest.Must(peer.ParseHost("api.example.test"))(t) },
	}, sayPath)
	agent := r.agent(t, "Host", "api.example.test")
	agent.call("any", `{"path": "docs"}`).costs(1)
	agent.call("any", `{"path": "mcp"}`).fails("not_found")
	apptest.Contains(t, r.Do("GET /docs", "").Body, r.APIURL.String()+"/mcp")

	call := callMessage("any", `{}`)
	r.post(call, "X-Api-Key", r.Key, "Origin", "https://other.example.test").Expect(t, http.StatusForbidden, "Access-Control-Allow-Origin", "")
	r.post(call, "X-Api-Key", r.Key, "Origin", "http://other.example.test", "Host", "other.example.test").Expect(t, http.StatusForbidden)
	apptest.Equal(t, "calls forwarded", r.upstream.Count(), 1)
	r.post(call, "X-Api-Key", r.Key, "Origin", r.URL).Expect(t, http.StatusOK)
	r.Do("OPTIONS /mcp", "", "Origin", "https://app.example.test", "Access-Control-Request-Method", "POST", "Access-Control-Request-Headers", "authorization").
		Expect(t, http.StatusNoContent, "Access-Control-Allow-Origin", "https://app.example.test", "Access-Control-Allow-Headers", "authorization")
	r.post(call, "X-Api-Key", r.Key, "Origin", "https://app.example.test").
		Expect(t, http.StatusOK, "Access-Control-Allow-Origin", "https://app.example.test", "Access-Control-Allow-Credentials", "")

	r.Do("GET /mcp", "").Expect(t, http.StatusMethodNotAllowed, "Allow", "POST")
	apptest.Contains(t, apptest.ReadAnswer(r.Dial("POST /mcp HTTP/1.1\r\nHost: api.example.test\r\nContent-Length: 4194305\r\n\r\n")).
		Expect(t, http.StatusRequestEntityTooLarge).Body, "4194304 bytes")
}

func TestALargeCatalogIsListedInPagesAndFollowsItsVersions(t *testing.T) {
	t.Parallel()
	var source strings.Builder
	source.WriteString(plans + "operations:\n  account_balance: {match: GET /balance, cost: 3}\n")
	for i := range 1200 {
		fmt.Fprintf(&source, "  op%d: {match: GET /op%d, cost: 1, plans: [%s]}\n", i, i, []string{"free", "pro"}[i%2])
	}
	r := start(t, apptest.Options{Catalog: source.String()}, sayPath)
	agent := r.agent(t)
	cursor := apptest.Must(agent.ListTools(t.Context(), nil))(t).NextCursor
	if tools := agent.tools(); cursor == "" || len(tools) != 602 || tools["op1198"] == nil {
		t.Errorf("got %d tools, and the cursor %q", len(tools), cursor)
	}
	agent.call("account_balance", `{}`).costs(3)
	apptest.Equal(t, "remaining", agent.call("_account_balance", `{}`).costs(0).Remaining, 97)

	apptest.Must(r.Apply(shop))(t)
	apptest.Eventually(t, "the new version is listed", func() bool {
		return len(apptest.Must(agent.ListTools(t.Context(), nil))(t).Tools) == 4
	})
	for _, stale := range []string{cursor, "2.-1", "2.99", "x"} {
		if _, err := agent.ListTools(t.Context(), &sdk.ListToolsParams{Cursor: stale}); err == nil || !strings.Contains(err.Error(), "List again") {
			t.Errorf("the cursor %q gave %v", stale, err)
		}
	}
}
