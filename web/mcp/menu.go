package mcp

import (
	"context"
	"fmt"
	"log/slog"
	"runtime/debug"
	"strconv"
	"strings"

	"github.com/modelcontextprotocol/go-sdk/jsonrpc"
	sdk "github.com/modelcontextprotocol/go-sdk/mcp"

	"farebox/billing/catalog/versions"
	"farebox/web/describe"
)

// menu is all that a catalog version offers. It never changes, and each list shows a visitor their part of it.
type menu struct {
	*versions.Version
	server    *sdk.Server
	tools     []entry[*sdk.Tool]
	resources []entry[*sdk.Resource]
	// site is where the pages are.
	site   string
	logger *slog.Logger
}

func newMenu(version *versions.Version, config Config) *menu {
	m := &menu{Version: version, site: strings.TrimSuffix(config.PublicURL.String(), "/"), logger: config.Logger}
	balance := m.balanceTool()
	m.server = sdk.NewServer(&sdk.Implementation{Name: m.Name, Version: strconv.Itoa(int(m.Number)), WebsiteURL: m.site + "/docs"}, &sdk.ServerOptions{
		Instructions: fmt.Sprintf("Each tool calls %s, and its description gives the cost in %s. Each result says what was charged and what remains. "+
			"%s is free. Without an API key, only what is public is listed; keys are made at %s/dashboard/keys.",
			m.Name, describe.Unit(m.Catalog).Many, balance.Name, m.site),
		// No list announces its changes, since no connection outlasts its message.
		Capabilities: &sdk.ServerCapabilities{Tools: &sdk.ToolCapabilities{}, Resources: &sdk.ResourceCapabilities{}},
		SetCacheable: func(_ context.Context, _ sdk.Request, c *sdk.Cacheable) { *c = uncached() },
	})
	m.server.AddReceivingMiddleware(m.recoverPanics, m.answerLists)

	m.server.AddTool(balance, m.readBalance)
	m.tools = append(m.tools, newEntry(balance, nil))
	for _, operation := range m.Operations {
		t := newTool(m.Catalog, operation)
		// The SDK only routes by the name. It would read a whole schema now, and again at each call.
		m.server.AddTool(&sdk.Tool{Name: t.Name, InputSchema: &schema{Type: "object"}}, t.call)
		m.tools = append(m.tools, newEntry(t.Tool, operation))
	}
	for _, given := range m.Resources {
		r := resource{given}
		listed := r.describe(m.Catalog)
		m.server.AddResource(listed, r.read)
		m.resources = append(m.resources, newEntry(listed, given.Operation))
	}
	return m
}

// uncached is for every result, since each depends on the key. The SDK's default would let a proxy share it.
func uncached() sdk.Cacheable { return sdk.Cacheable{CacheScope: "private"} }

// recoverPanics is needed because the SDK runs handlers on goroutines of its own, and recovers nothing.
func (m *menu) recoverPanics(next sdk.MethodHandler) sdk.MethodHandler {
	return func(ctx context.Context, method string, request sdk.Request) (result sdk.Result, err error) {
		defer func() {
			if stop := recover(); stop != nil {
				m.logger.Error("an MCP message panicked", "method", method, "error", stop, "stack", string(debug.Stack()))
				result, err = nil, &jsonrpc.Error{Code: jsonrpc.CodeInternalError, Message: "The message failed on our side."}
			}
		}()
		return next(ctx, method, request)
	}
}
