package mcp

import (
	"context"
	"encoding/json"
	"fmt"
	"time"

	sdk "github.com/modelcontextprotocol/go-sdk/mcp"

	"farebox/web/describe"
)

// balance has the figures that headers, pages and the admin API show.
type balance struct {
	Plan      string    `json:"plan"`
	Remaining int64     `json:"remaining"`
	Used      int64     `json:"used"`
	Limit     int64     `json:"limit"`
	Held      int64     `json:"held"`
	Overage   int64     `json:"overage"`
	ResetsAt  time.Time `json:"resets_at"`
}

func (m *menu) balanceTool() *sdk.Tool {
	name := "account_balance"
	for m.Operation(name) != nil { // operations keep their names
		name = "_" + name
	}
	return &sdk.Tool{
		Name: name, Title: "Your balance", InputSchema: &schema{Type: "object", Properties: map[string]*schema{}},
		Description: fmt.Sprintf("The account's plan, and its %s: what remains, what was used this month, and when the allowance resets.\n\nCost: Free.",
			describe.Unit(m.Catalog).Many),
		Annotations: &sdk.ToolAnnotations{ReadOnlyHint: true},
	}
}

func (m *menu) readBalance(ctx context.Context, _ *sdk.CallToolRequest) (*sdk.CallToolResult, error) {
	message := messageOf(ctx)
	b, refused := message.Balance()
	if refused != nil {
		return message.toolRefusal(refused, nil), nil
	}
	figures := balance{Plan: b.Plan, Remaining: b.Remaining, Used: b.Used, Limit: b.Limit, Held: b.Held, Overage: b.Overage, ResetsAt: b.ResetsAt()}
	text, err := json.Marshal(figures)
	return &sdk.CallToolResult{
		Meta:    receipt{RequestID: message.requestID, Remaining: &b.Remaining}.asMeta(),
		Content: []sdk.Content{&sdk.TextContent{Text: string(text)}}, StructuredContent: figures,
	}, err
}
