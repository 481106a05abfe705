package mcp

import (
	"strings"

	"farebox/billing/catalog"
	"farebox/views/ui"
	"farebox/web/describe"
	"farebox/web/gateway"
)

// explain says why a call was refused, and what the agent or its owner can do about it.
func (m *menu) explain(refused *gateway.Refused) string {
	return strings.TrimSpace("Refused (" + refused.Code + "): " + refused.Message + " " + m.advice(refused))
}

func (m *menu) advice(refused *gateway.Refused) string {
	if refused.RetryAfter > 0 {
		return "Wait " + ui.Count(catalog.WholeSeconds(refused.RetryAfter), "second") + ", then try again."
	}
	const ask = "Trying again will not help. Ask the account's owner to "
	keys, billing := m.site+"/dashboard/keys", m.site+"/dashboard/billing"
	switch refused.Code {
	case catalog.CodeKeyMissing, catalog.CodeKeyInvalid, catalog.CodeKeyRevoked, catalog.CodeKeyExpired:
		return ask + "put a working key from " + keys + " into this MCP client's settings."
	case catalog.CodeKeyCapReached, catalog.CodeOperationNotAllowed, catalog.CodeAddressNotAllowed:
		return ask + "change the key's options at " + keys + ", or for another key."
	case catalog.CodeInsufficientCredits:
		if m.CreditPrice.IsPositive() {
			return ask + "top up at " + m.site + "/dashboard/topup."
		}
		return ask + "get more " + describe.Unit(m.Catalog).Many + " at " + billing + "."
	case catalog.CodeOverageCapReached:
		return ask + "raise the cap at " + billing + "."
	case catalog.CodePlanHasNoAccess, catalog.CodePlanRequired:
		return ask + "change the plan at " + billing + "."
	case catalog.CodeAccountSuspended:
		return ask + "contact support."
	case catalog.CodeIdempotencyConflict:
		return "Give each different call its own idempotency key."
	case catalog.CodeIdempotencyRefunded, catalog.CodeIdempotencyNotStored: // the message says it
		return ""
	case catalog.CodeUpstreamFailed, catalog.CodeUpstreamTimeout, catalog.CodeBodyTooSlow, catalog.CodeBodyIncomplete:
		return "Try again shortly."
	}
	return "Correct the arguments, then try again."
}
