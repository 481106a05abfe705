// Package gateway is the metered request path. Read call.run first; each stage has its own file.
package gateway

import (
	"cmp"
	"context"
	"log/slog"
	"net/http"
	"net/url"
	"sync"
	"sync/atomic"

	"golang.org/x/time/rate"

	"farebox/billing/accounts"
	"farebox/billing/catalog/versions"
	"farebox/billing/ledger"
	"farebox/billing/notify/webhooks"
	"farebox/billing/usage"
	"farebox/models"
	"farebox/web/answercache"
	"farebox/web/peer"
	"farebox/web/ratelimit"
	"farebox/web/upstream"
)

// Failed calls reach the process's log at this rate. The request log has them all.
const warningsPerSecond, warningBurst = 5, 100

// spareLookupsPerSecond bounds the keys that are looked up for calls whose address was refused.
const spareLookupsPerSecond = 50

// Config is what the gateway works with.
type Config struct {
	DB        *models.DB
	Catalogs  *versions.Store
	Keyring   *accounts.Keyring
	Ledger    *ledger.Ledger
	Committer *ledger.Committer
	Limiter   ratelimit.Limiter
	Cache     *answercache.Cache
	Usage     *usage.Service
	Log       *usage.Log
	Webhooks  *webhooks.Service
	Logger    *slog.Logger
	// Observe, if any, is told of every call as it ends.
	Observe func(Report)

	// MaxCalls is how many calls may run at once.
	MaxCalls int

	PublicURL string
	Proxies   peer.Proxies
	APIHost   peer.Host
	// UpstreamOf says where a catalog's calls go.
	UpstreamOf func(*versions.Version) *url.URL
	// Getenv finds the variables that a catalog's upstream headers name.
	Getenv func(string) (string, bool)
}

// Gateway serves the catalog's operations.
type Gateway struct {
	Config
	transport              *upstream.Transport
	target                 atomic.Pointer[target]
	budgets                budgets
	warnings, spareLookups *rate.Limiter

	seats     seats
	logShares logShares

	calls sync.WaitGroup
	// life is the parent of every upstream call, which a caller who leaves does not cancel.
	life      context.Context
	interrupt context.CancelCauseFunc
}

// New returns a Gateway.
func New(config Config) *Gateway {
	g := &Gateway{Config: config, transport: upstream.NewTransport(), budgets: newBudgets(), warnings: rate.NewLimiter(warningsPerSecond, warningBurst),
		spareLookups: rate.NewLimiter(spareLookupsPerSecond, spareLookupsPerSecond)}
	g.seats.free, g.seats.taken = config.MaxCalls, make(map[models.ID]int)
	g.life, g.interrupt = context.WithCancelCause(context.Background())
	return g
}

func (g *Gateway) ServeHTTP(w http.ResponseWriter, r *http.Request) { g.serve(g.newCall(w, r)) }

func (g *Gateway) serve(c *call) {
	g.calls.Add(1)
	defer g.calls.Done()
	defer c.finish()
	if g.Log.IsFull() {
		c.sendRefusal(overloaded())
	} else if refusal := c.run(); refusal != nil {
		c.sendRefusal(cmp.Or(c.checkLogShare(), refusal)) // one that is refused before it enters has a row too
	}
}

// Interrupt cuts the calls in flight short. They are not charged.
func (g *Gateway) Interrupt() { g.interrupt(errInterrupted) }

// Close waits until every call has ended and been logged. No new one may arrive.
func (g *Gateway) Close() {
	g.calls.Wait()
	g.transport.CloseIdleConnections()
}
