package gateway

import (
	"fmt"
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
		return refuse(catalog.CodeAddressNotAllowed, fmt.Sprintf("That API key may not be used from %s.", c.client))
	case key.Suspended:
		return refuse(catalog.CodeAccountSuspended, "The account is suspended.")
	case plan == nil: // the next poll brings the catalog or the key up to date
		return unavailable(fmt.Errorf("catalog version %d has no plan %q", c.target.Number, key.Caller.Plan))
	case !plan.HasAccess:
		return refuse(catalog.CodePlanHasNoAccess, "The account's plan has no API access.")
	case !c.operation.Allows(plan):
		return refuse(catalog.CodePlanRequired, "This operation needs one of the plans "+strings.Join(c.operation.Plans, ", ")+".")
	case !key.AllowsOperation(c.operation.Name):
		return refuse(catalog.CodeOperationNotAllowed, "That API key may not call the operation "+c.operation.Name+".")
	}
	return nil
}
