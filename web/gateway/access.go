package gateway

import (
	"fmt"
	"net/netip"
	"strings"

	"farebox/billing/catalog"
)

// checkAccess decides whether the key may call the operation.
func (c *call) checkAccess() *refusal {
	if c.operation.Public {
		return nil
	}
	key := c.credential
	switch plan := c.target.Plan(key.Caller.Plan); {
	case !key.AllowsAddress(c.client):
		return addressNotAllowed(c.client)
	case key.Suspended:
		return refuseFor(catalog.CodeAccountSuspended)
	case plan == nil: // the next poll brings the catalog or the key up to date
		return unavailable(fmt.Errorf("catalog version %d has no plan %q", c.target.Number, key.Caller.Plan))
	case !plan.HasAccess:
		return refuseFor(catalog.CodePlanHasNoAccess)
	case !c.operation.Allows(plan):
		return planRequired(c.operation)
	case !key.AllowsOperation(c.operation.Name):
		return operationNotAllowed(c.operation)
	}
	return nil
}

func addressNotAllowed(client netip.Addr) *refusal {
	return refuse(catalog.CodeAddressNotAllowed, fmt.Sprintf("That API key may not be used from %s.", client))
}

func planRequired(operation *catalog.Operation) *refusal {
	return refuse(catalog.CodePlanRequired, "This operation needs one of the plans "+strings.Join(operation.Plans, ", ")+".")
}

func operationNotAllowed(operation *catalog.Operation) *refusal {
	return refuse(catalog.CodeOperationNotAllowed, "That API key may not call the operation "+operation.Name+".")
}
