package mcp

import (
	"context"
	"net/http"
	"slices"
	"strings"

	sdk "github.com/modelcontextprotocol/go-sdk/mcp"

	"farebox/billing/catalog"
	"farebox/billing/ledger"
	"farebox/models"
	"farebox/web/describe"
	"farebox/web/gateway"
)

// tool is an operation as agents see it.
type tool struct {
	*sdk.Tool
	inputs
}

func newTool(api *catalog.Catalog, operation *catalog.Operation) *tool {
	t := &tool{inputs: inputsOf(operation)}
	changes := func(route catalog.Route) bool {
		return route.Method != http.MethodGet && route.Method != http.MethodHead
	}
	t.Tool = &sdk.Tool{
		Name: operation.Name, Title: describe.OperationTitle(operation), InputSchema: t.schema,
		Description: paragraphs(operation.Summary, operation.Description, routesInWords(operation), costInWords(api, operation)),
		// Clients run a read-only tool without asking, so one that spends credits is not called that.
		Annotations: &sdk.ToolAnnotations{ReadOnlyHint: operation.IsFree() && !slices.ContainsFunc(operation.Routes, changes)},
	}
	if !slices.ContainsFunc(operation.Routes, changes) {
		t.Annotations.DestructiveHint = new(false)
	}
	return t
}

func routesInWords(operation *catalog.Operation) string {
	var routes []string
	for _, route := range operation.Routes {
		routes = append(routes, strings.TrimPrefix(route.String(), catalog.AnyMethod+" "))
	}
	return "Calls " + describe.List(routes, "or") + "."
}

func costInWords(api *catalog.Catalog, operation *catalog.Operation) string {
	text := strings.TrimSpace("Cost: " + describe.Cost(api, operation) + ". " + describe.CostTerms(api, operation))
	if operation.Cache > 0 && !operation.IsFree() {
		text += " The same call is free for " + describe.Duration(operation.Cache) + "."
	}
	return text
}

func paragraphs(texts ...string) string {
	return strings.Join(slices.DeleteFunc(texts, func(text string) bool { return text == "" }), "\n\n")
}

func (t *tool) call(ctx context.Context, request *sdk.CallToolRequest) (*sdk.CallToolResult, error) {
	m := messageOf(ctx)
	order, err := t.order(request.Params.Arguments)
	if err != nil {
		return m.refuseArguments(err), nil
	}
	return m.toolResult(m.fetch(order)), nil
}

func (m *message) toolResult(fetched gateway.Fetched) *sdk.CallToolResult {
	result := &sdk.CallToolResult{
		Meta:    receiptOf(fetched).asMeta(),
		IsError: fetched.Refused != nil || fetched.Status >= http.StatusBadRequest || fetched.Outcome == models.OutcomeInternal,
	}
	if len(fetched.Body) > 0 {
		result.Content = append(result.Content, contentOf(fetched))
	}
	result.Content = append(result.Content, &sdk.TextContent{Text: m.menu.summary(fetched)})
	return result
}

func (m *message) fetch(order gateway.Order) gateway.Fetched {
	fetched := m.Fetch(order)
	m.requestID = fetched.RequestID.String()
	if isBadKey(fetched.Refused) {
		m.refused = fetched.Refused
	}
	return fetched
}

func (m *message) refuseArguments(mistake error) *sdk.CallToolResult {
	if refused := m.Admit(); refused != nil {
		return m.toolRefusal(refused, nil)
	}
	invalid := &gateway.Refused{Code: catalog.CodeInvalidParameter, Status: http.StatusBadRequest, Message: mistake.Error()}
	if balance, refused := m.Balance(); refused == nil {
		return m.toolRefusal(invalid, &balance)
	}
	return m.toolRefusal(invalid, nil)
}

// toolRefusal is for a tool that is refused without a call.
func (m *message) toolRefusal(refused *gateway.Refused, balance *ledger.Balance) *sdk.CallToolResult {
	m.wasTold = !isBadKey(refused)
	return m.toolResult(gateway.Fetched{Result: gateway.Result{RequestID: m.RequestID()}, Refused: refused, Balance: balance})
}

// isBadKey is the one refusal of a tool that is told with an HTTP status, since only the client's owner can mend it.
func isBadKey(refused *gateway.Refused) bool {
	return refused != nil && refused.Status == http.StatusUnauthorized && refused.Code != catalog.CodeKeyMissing
}
