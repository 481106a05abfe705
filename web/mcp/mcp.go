// Package mcp serves the catalog's operations to agents, as the tools and resources of the Model Context Protocol.
// The SDK speaks the protocol, and the gateway makes the calls. Nothing is kept from one message to the next.
package mcp

import (
	"bytes"
	"context"
	"io"
	"log/slog"
	"net/http"
	"net/url"
	"sync"
	"sync/atomic"

	sdk "github.com/modelcontextprotocol/go-sdk/mcp"

	"farebox/billing/catalog/versions"
	"farebox/web/gateway"
)

// Config is what the endpoint works with.
type Config struct {
	Catalogs          *versions.Store
	Gateway           *gateway.Gateway
	PublicURL, APIURL *url.URL
	Logger            *slog.Logger
}

// Handler serves the endpoint.
type Handler struct {
	config    Config
	transport *sdk.StreamableHTTPHandler

	building sync.Mutex
	menu     atomic.Pointer[menu]
}

// NewHandler returns a Handler.
func NewHandler(config Config) *Handler {
	server := func(r *http.Request) *sdk.Server { return messageOf(r.Context()).menu.server }
	return &Handler{config: config, transport: sdk.NewStreamableHTTPHandler(server, &sdk.StreamableHTTPOptions{
		Stateless: true, JSONResponse: true, MaxRequestBodyBytes: gateway.MaxMessage,
		// It would refuse whatever a proxy on this machine passes on. allowOrigin stops DNS rebinding instead.
		DisableLocalhostProtection: true,
	})}
}

// message is one HTTP request to the endpoint.
type message struct {
	*gateway.Visit
	menu *menu
	body []byte
	// requestID is that of the message's call, if it made one.
	requestID string
	// refused is to be told over HTTP, unless wasTold says that the SDK's reply has it.
	refused *gateway.Refused
	wasTold bool
}

type messageKey struct{}

func messageOf(ctx context.Context) *message { return ctx.Value(messageKey{}).(*message) }

func (h *Handler) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	m := &message{Visit: h.config.Gateway.Visit(w, r), menu: h.currentMenu()}
	defer m.End()
	m.requestID = m.RequestID().String()
	answer := &reply{header: w.Header()}
	if h.allowOrigin(answer, r, m.menu.CORS) {
		h.serve(answer, r, m)
	}
	answer.send(w, m.requestID)
}

func (h *Handler) serve(answer *reply, r *http.Request, m *message) {
	switch m.body, m.refused = m.ReadBody(); {
	case m.refused != nil:
	case bytes.HasPrefix(bytes.TrimSpace(m.body), []byte("[")):
		// Only the oldest protocol has batches, and each of their calls would need its own limits and memory.
		answer.fail(http.StatusBadRequest, "Send one message in each request. Batches are not taken.")
	default:
		r = r.WithContext(context.WithValue(r.Context(), messageKey{}, m))
		r.Body = io.NopCloser(bytes.NewReader(m.body))
		h.transport.ServeHTTP(answer, r) // returns once its handler has
	}
	// Whatever did not reach the gateway is counted here at the latest, before anything is said.
	if refused := m.Admit(); refused != nil && !m.wasTold {
		m.refused = refused
	}
	if m.refused != nil {
		answer.refuse(m)
	}
}

// currentMenu builds one for each catalog version, when the first message needs it.
func (h *Handler) currentMenu() *menu {
	if built := h.menu.Load(); built != nil && built.Version == h.config.Catalogs.Current() {
		return built
	}
	h.building.Lock()
	defer h.building.Unlock()
	if built, version := h.menu.Load(), h.config.Catalogs.Current(); built == nil || built.Version != version {
		h.menu.Store(newMenu(version, h.config))
	}
	return h.menu.Load()
}
