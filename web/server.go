// Package web builds the HTTP handler: the gateway for operations, and Echo for Farebox's own routes.
package web

import (
	"log/slog"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/labstack/echo/v4"

	"farebox/billing/accounts"
	"farebox/billing/catalog"
	"farebox/billing/catalog/versions"
	"farebox/billing/notify/webhooks"
	"farebox/billing/payments"
	"farebox/billing/usage"
	"farebox/models"
	"farebox/models/redislink"
	"farebox/web/adminapi"
	"farebox/web/auth"
	"farebox/web/gateway"
	"farebox/web/mcp"
	"farebox/web/peer"
)

// Config is what the routes need.
type Config struct {
	DB       *models.DB
	Accounts *accounts.Service
	Usage    *usage.Service
	Catalogs *versions.Store
	Webhooks *webhooks.Service
	Gateway  *gateway.Gateway
	Logger   *slog.Logger

	// PublicURL is where browsers reach the pages, and APIURL where clients reach the operations.
	PublicURL, APIURL *url.URL
	APIHost           peer.Host
	Proxies           peer.Proxies
	// AdminToken opens the admin API. With none, nothing does.
	AdminToken string
	SecretKey  []byte
	CanMail    bool
	// Payments and Provider are nil if there is none.
	Payments *payments.Service
	Provider *auth.Provider
	// LogRetention is how long the request log's rows are kept, at least.
	LogRetention time.Duration
	// Redis is nil if there is none.
	Redis *redislink.Link
	// CanServe refuses a catalog that needs a flag or a variable which this node lacks.
	CanServe        func(*catalog.Catalog) error
	HasUpstreamFlag bool
	// IsStopping turns true when the node begins to shut down.
	IsStopping func() bool
	Notice     Notice
}

// Notice is a line of text for the top of every page, with a link after it.
type Notice struct{ Text, LinkText, LinkURL string }

// Handler serves every route.
type Handler struct {
	config Config
	own    *echo.Echo
	mcp    *mcp.Handler
}

// NewHandler returns a Handler.
func NewHandler(config Config) *Handler {
	return &Handler{config: config, own: newEcho(config), mcp: mcp.NewHandler(mcp.Config{
		Catalogs: config.Catalogs, Gateway: config.Gateway, PublicURL: config.PublicURL, APIURL: config.APIURL, Logger: config.Logger,
	})}
}

// OwnRoutes lists Farebox's own routes, such as "GET /login".
func (h *Handler) OwnRoutes() (routes []string) {
	for _, route := range h.own.Routes() {
		if route.Method != echo.RouteNotFound {
			routes = append(routes, route.Method+" "+route.Path)
		}
	}
	return append(routes, http.MethodGet+" "+catalog.MCPPath, http.MethodPost+" "+catalog.MCPPath)
}

func (h *Handler) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	// Operations bypass Echo, whose router and middleware would give the request a second reading.
	switch path := r.URL.Path; {
	case isLostBrowser(r, h.config):
		h.own.ServeHTTP(w, r)
	case !catalog.IsOwnRoute(path), h.config.APIHost.Serves(r) && path != catalog.MCPPath:
		h.config.Gateway.ServeHTTP(w, r)
	case path == catalog.MCPPath: // outside Echo too, whose time limit is shorter than an operation's
		h.mcp.ServeHTTP(w, r)
	default:
		h.own.ServeHTTP(w, r)
	}
}

// isLostBrowser reports whether someone has opened Farebox's bare address, and no operation there would answer them.
func isLostBrowser(r *http.Request, config Config) bool {
	if r.URL.Path != "/" || r.Method != http.MethodGet || config.APIHost.Serves(r) || !strings.Contains(r.Header.Get("Accept"), "text/html") {
		return false
	}
	found, err := config.Catalogs.Current().Match(http.MethodGet, "/")
	return err != nil || !found.Operation.Public && r.Header["Authorization"] == nil && r.Header["X-Api-Key"] == nil
}

func newEcho(config Config) *echo.Echo {
	e := echo.New()
	e.IPExtractor = func(r *http.Request) string { return config.Proxies.Client(r).String() }
	e.Pre(identify(config.DB), bound, recoverPanics(config.Logger))
	if wantsHSTS(config.PublicURL) {
		e.Pre(stayOnHTTPS)
	}
	mountHealth(e, config)
	mountStripeWebhook(e, config)
	adminapi.Mount(e, adminapi.Config{
		Token: config.AdminToken, Accounts: config.Accounts, Usage: config.Usage, History: payments.History{DB: config.DB, Accounts: config.Accounts},
		Catalogs: config.Catalogs, Webhooks: config.Webhooks, CanServe: config.CanServe, Logger: config.Logger,
	})
	mountPages(e, config)
	return e
}
