// Package apptest runs Farebox for tests: a real node on a private database, and a client for it.
// A test package that uses it calls pgtest.Main from its TestMain.
package apptest

import (
	"cmp"
	"context"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"sync"
	"testing"
	"time"

	"farebox/billing/accounts"
	"farebox/billing/catalog"
	"farebox/billing/notify/webhooks"
	"farebox/cmd/internal/app"
	"farebox/models/postgres/pgtest"
	"farebox/web/conns"
)

// The secrets of every test node.
const (
	AdminToken = "test-admin-token-0123456789abcdef"
	SecretKey  = "000102030405060708090a0b0c0d0e0f101112131415161718191a1b1c1d1e1f"
)

// Options say what kind of node a test wants.
type Options struct {
	// Catalog is YAML. With none, the node serves the sample API.
	Catalog string
	// Upstream, if any, is served on loopback and stands in for the catalog's.
	Upstream http.Handler
	// DatabaseURL is a fresh database if empty. Give another node's to join it.
	DatabaseURL string
	// Clock starts at the real time if nil.
	Clock *Clock
	// Configure may change anything else.
	Configure func(*app.NodeConfig)
}

// Node is a running Farebox. It is stopped and audited when the test ends.
type Node struct {
	Client
	app.Welcome
	Data        *app.Data
	DatabaseURL string
	Clock       *Clock
	// Logs is what the node has logged, at every level.
	Logs *Output

	node *app.Node
	stop sync.Once
}

// Start starts a node.
func Start(t *testing.T, options Options) *Node {
	t.Helper()
	n := &Node{DatabaseURL: options.DatabaseURL, Clock: cmp.Or(options.Clock, new(Clock)), Logs: new(Output)}
	if n.DatabaseURL == "" {
		n.DatabaseURL = pgtest.URL(t)
	}
	config := app.NodeConfig{
		Listener: Must(conns.Listen("127.0.0.1:0"))(t), AdminToken: AdminToken, SecretKey: SecretKey,
		WebhookGuard: offlineGuard(), LogRetention: app.DefaultLogRetention, Getenv: func(string) (string, bool) { return "", false },
	}
	if options.Catalog != "" {
		config.Catalog = &accounts.CatalogChange{Catalog: Must(catalog.Parse([]byte(options.Catalog)))(t), AtStart: true}
	}
	if options.Upstream != nil {
		config.Upstream = Must(url.Parse(ServeUpstream(t, options.Upstream)))(t)
	}
	if options.Configure != nil {
		options.Configure(&config)
	}
	logger := slog.New(slog.NewTextHandler(n.Logs, &slog.HandlerOptions{Level: slog.LevelDebug}))
	n.Data = Must(app.Open(t.Context(), app.DataConfig{DatabaseURL: n.DatabaseURL, Clock: n.Clock.Now, Logger: logger}))(t)
	t.Cleanup(func() { Check(t, n.Data.Close()) })
	n.node = Must(n.Data.Start(t.Context(), config))(t)
	n.Welcome, n.Client = n.node.Welcome, NewClient(t, "http://"+config.Listener.Addr().String())
	t.Cleanup(func() {
		n.Stop(time.Second)
		n.Audit()
		if logs := n.Logs.String(); t.Failed() || strings.Contains(logs, "panic") {
			t.Errorf("the end of the node's log:\n%s", logs[max(0, len(logs)-4000):])
		}
	})
	return n
}

// ServeUpstream serves a handler on loopback until the test ends, and returns its URL.
func ServeUpstream(t *testing.T, handler http.Handler) string {
	server := httptest.NewServer(handler)
	t.Cleanup(func() {
		server.CloseClientConnections()
		server.Close()
	})
	return server.URL
}

// Stop stops the node as SIGTERM does, giving calls in flight that long. Its data stays open.
func (n *Node) Stop(patience time.Duration) {
	n.stop.Do(func() {
		n.HTTP.CloseIdleConnections()
		ctx, cancel := context.WithTimeout(context.Background(), patience)
		defer cancel()
		if err := n.node.Stop(ctx); err != nil {
			n.t.Errorf("stop: %v", err)
		}
	})
}

// OwnRoutes lists every route that is not an operation.
func (n *Node) OwnRoutes() []string { return n.node.Handler.OwnRoutes() }

// Webhooks is the node's use cases for endpoints.
func (n *Node) Webhooks() *webhooks.Service { return n.node.Webhooks }

// Audit fails the test if the books are off.
func (n *Node) Audit() {
	n.t.Helper()
	if report := Must(n.Data.Ledger.Audit(context.Background()))(n.t); len(report.Findings) > 0 {
		n.t.Errorf("the books are off: %+v", report.Findings)
	}
}

// Apply applies a catalog, as `catalog apply` does.
func (n *Node) Apply(source string) (accounts.Applied, error) {
	n.t.Helper()
	return n.Data.Accounts.ApplyCatalog(n.t.Context(), app.Operator(), accounts.CatalogChange{Catalog: Must(catalog.Parse([]byte(source)))(n.t)})
}

// Count runs a query that gives one integer.
func (n *Node) Count(query string, args ...any) (count int64) {
	n.t.Helper()
	Check(n.t, n.Data.DB.Pool.QueryRow(n.t.Context(), query, args...).Scan(&count))
	return count
}
