package mcp

import (
	"encoding/json"
	"fmt"
	"net/http"
	"strings"

	"github.com/modelcontextprotocol/go-sdk/jsonrpc"
	sdk "github.com/modelcontextprotocol/go-sdk/mcp"

	"farebox/billing/catalog"
	"farebox/models"
	"farebox/views/ui"
	"farebox/web/describe"
	"farebox/web/gateway"
)

// receipt is for programs what summary is for agents.
type receipt struct {
	RequestID string `json:"request_id"`
	// Status is the answer's, and Outcome the request log's.
	Status     int    `json:"status,omitempty"`
	Outcome    string `json:"outcome,omitempty"`
	Charged    int64  `json:"charged"`
	Remaining  *int64 `json:"remaining,omitempty"`
	RetryAfter int64  `json:"retry_after,omitempty"`
	Incomplete bool   `json:"incomplete,omitempty"`
}

func receiptOf(fetched gateway.Fetched) receipt {
	r := receipt{RequestID: fetched.RequestID.String(), Status: fetched.Status, Outcome: fetched.Outcome}
	if fetched.Refused != nil {
		r = receiptOfRefusal(r.RequestID, fetched.Refused)
	}
	if r.Charged, r.Incomplete = fetched.Charged, fetched.Cut != gateway.NotCut || fetched.BrokeOff; fetched.Balance != nil {
		r.Remaining = &fetched.Balance.Remaining
	}
	return r
}

func receiptOfRefusal(requestID string, refused *gateway.Refused) receipt {
	return receipt{RequestID: requestID, Status: refused.Status, Outcome: refused.Code, RetryAfter: catalog.WholeSeconds(refused.RetryAfter)}
}

func (r receipt) asMeta() sdk.Meta { return sdk.Meta{"farebox/receipt": r} }

// asError has an HTTP status for its code, since JSON-RPC and MCP keep only negative ones for themselves.
func (r receipt) asError(status int, text string) *jsonrpc.Error {
	data, _ := json.Marshal(r) // strings and numbers
	return &jsonrpc.Error{Code: int64(status), Message: text, Data: data}
}

// summary says how a call ended, what it was charged and what remains.
func (m *menu) summary(fetched gateway.Fetched) string {
	var lines []string
	if fetched.Status != 0 {
		lines = append(lines, strings.TrimSpace(fmt.Sprintf("HTTP %d %s", fetched.Status, http.StatusText(fetched.Status)))+".")
		for _, name := range []string{"Location", "Link", "Retry-After"} {
			if values := fetched.Header[name]; values != nil {
				lines = append(lines, name+": "+strings.Join(values, ", "))
			}
		}
	}
	switch kept := "The answer is INCOMPLETE: it ends after " + ui.Count(int64(len(fetched.Body)), "byte") + ", because "; {
	case fetched.Cut == gateway.CutForSize:
		lines = append(lines, kept+"MCP carries "+describe.Size(gateway.MaxFetched)+" at most. Ask for less, or call the API over HTTP.")
	case fetched.Cut == gateway.CutForTime:
		lines = append(lines, kept+"the stream had not ended in time. To follow it for longer, call the API over HTTP.")
	case fetched.Cut == gateway.CutForMemory:
		lines = append(lines, kept+"too many large answers were under way. Make fewer such calls at once.")
	case fetched.BrokeOff && fetched.Status != 0:
		lines = append(lines, kept+"it broke off.")
	}
	switch {
	case fetched.Refused != nil:
		lines = append(lines, m.explain(fetched.Refused))
	case fetched.Outcome == models.OutcomeInternal:
		lines = append(lines, "The call failed on our side.")
	case fetched.Outcome == models.OutcomeCached:
		lines = append(lines, "It came from the cache.")
	case fetched.Outcome == models.OutcomeReplayed:
		lines = append(lines, "It is the stored answer for this idempotency key.")
	}
	unit := describe.Unit(m.Catalog)
	cost := "Charged: " + unit.Count(fetched.Charged) + "."
	if fetched.Balance != nil {
		cost += " Remaining: " + unit.Count(fetched.Balance.Remaining) + "."
	}
	return strings.Join(append(lines, cost+" Request id: "+fetched.RequestID.String()+"."), "\n")
}
