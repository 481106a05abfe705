// Package mcp_test calls a real node with the MCP SDK's own client.
package mcp_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"testing"

	sdk "github.com/modelcontextprotocol/go-sdk/mcp"

	"farebox/cmd/internal/apptest"
	"farebox/models/postgres/pgtest"
)

func TestMain(m *testing.M) { pgtest.Main(m) }

const plans = `
plans:
  free: {default: true, credits: 100}
  pro: {credits: 1000}
  none: {access: false}
`

// rig is a node with one customer on the default plan, in front of an upstream that records what it gets.
type rig struct {
	*apptest.Node
	apptest.Customer
	upstream *apptest.Recorder
}

func start(t *testing.T, options apptest.Options, answer http.HandlerFunc) rig {
	t.Helper()
	upstream := &apptest.Recorder{Answer: answer}
	options.Upstream = upstream
	node := apptest.Start(t, options)
	return rig{Node: node, Customer: node.NewCustomer(""), upstream: upstream}
}

func (r rig) agent(t *testing.T, headers ...string) agent {
	t.Helper()
	return connect(t, r.Node, append(headers, "Authorization", "Bearer "+r.Key)...)
}

// post sends a message with no SDK, to see its HTTP answer.
func (r rig) post(message string, headers ...string) apptest.Answer {
	return r.Do("POST /mcp", message, append(headers, "Content-Type", "application/json", "Accept", "application/json, text/event-stream")...)
}

const listMessage = `{"jsonrpc": "2.0", "id": 7, "method": "tools/list"}`

func callMessage(tool, arguments string) string {
	return fmt.Sprintf(`{"jsonrpc": "2.0", "id": 7, "method": "tools/call", "params": {"name": %q, "arguments": %s}}`, tool, arguments)
}

func sayPath(w http.ResponseWriter, r *http.Request) {
	w.Header().Set("Content-Type", "application/json")
	_, _ = fmt.Fprintf(w, `{"path": %q}`, r.URL.Path)
}

type roundTripper func(*http.Request) (*http.Response, error)

func (f roundTripper) RoundTrip(r *http.Request) (*http.Response, error) { return f(r) }

type agent struct {
	*sdk.ClientSession
	t *testing.T
}

// connect's headers are names and values in turn.
func connect(t *testing.T, node *apptest.Node, headers ...string) agent {
	t.Helper()
	return apptest.Must(dial(t, node, "", func(r *http.Request) {
		for i := 0; i < len(headers); i += 2 {
			if headers[i] == "Host" {
				r.Host = headers[i+1]
			} else {
				r.Header.Set(headers[i], headers[i+1])
			}
		}
	}))(t)
}

func dial(t *testing.T, node *apptest.Node, protocol string, change func(*http.Request)) (agent, error) {
	client := &http.Client{Timeout: apptest.Patience, Transport: roundTripper(func(r *http.Request) (*http.Response, error) {
		r = r.Clone(r.Context())
		r.Header.Set("User-Agent", "agent/1.0")
		change(r)
		return node.HTTP.Transport.RoundTrip(r)
	})}
	session, err := sdk.NewClient(&sdk.Implementation{Name: "agent", Version: "1.0"}, nil).Connect(t.Context(),
		&sdk.StreamableClientTransport{Endpoint: node.URL + "/mcp", HTTPClient: client}, &sdk.ClientSessionOptions{ProtocolVersion: protocol})
	if err == nil {
		t.Cleanup(func() { _ = session.Close() })
	}
	return agent{session, t}, err
}

func (a agent) tools() map[string]*sdk.Tool {
	a.t.Helper()
	tools := map[string]*sdk.Tool{}
	for tool, err := range a.Tools(a.t.Context(), nil) {
		apptest.Check(a.t, err)
		if tools[tool.Name] != nil {
			a.t.Errorf("%s is listed twice", tool.Name)
		}
		tools[tool.Name] = tool
	}
	return tools
}

func (a agent) read(uri string) (*sdk.ReadResourceResult, error) {
	return a.ReadResource(a.t.Context(), &sdk.ReadResourceParams{URI: uri})
}

type receipt struct {
	RequestID          string `json:"request_id"`
	Status             int
	Outcome            string
	Charged, Remaining int64
	RetryAfter         int64 `json:"retry_after"`
	Incomplete         bool
}

type result struct {
	*sdk.CallToolResult
	receipt
	t *testing.T
}

func (a agent) call(tool, arguments string) result {
	a.t.Helper()
	got := apptest.Must(a.CallTool(a.t.Context(), &sdk.CallToolParams{Name: tool, Arguments: json.RawMessage(arguments)}))(a.t)
	r := result{CallToolResult: got, t: a.t}
	apptest.Check(a.t, json.Unmarshal([]byte(asJSON(a.t, got.Meta["farebox/receipt"])), &r.receipt))
	return r
}

func asJSON(t *testing.T, value any) string { return string(apptest.Must(json.Marshal(value))(t)) }

func (r result) body() string    { return r.Content[0].(*sdk.TextContent).Text }
func (r result) summary() string { return r.Content[len(r.Content)-1].(*sdk.TextContent).Text }

// costs checks a result that is no error.
func (r result) costs(credits int64, words ...string) result {
	r.t.Helper()
	if r.IsError || r.Charged != credits {
		r.t.Fatalf("got error %v and a charge of %d, want %d: %s", r.IsError, r.Charged, credits, r.summary())
	}
	apptest.Contains(r.t, r.summary(), words...)
	return r
}

// fails checks a tool error that is free.
func (r result) fails(outcome string, words ...string) result {
	r.t.Helper()
	if !r.IsError || r.Outcome != outcome || r.Charged != 0 {
		r.t.Errorf("got error %v, %+v, want a free %s: %s", r.IsError, r.receipt, outcome, r.summary())
	}
	apptest.Contains(r.t, r.summary(), words...)
	return r
}
