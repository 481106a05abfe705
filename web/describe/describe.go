// Package describe puts a catalog into words and sample calls, for the public pages and the dashboard alike.
package describe

import (
	"farebox/billing/catalog"
	"farebox/views/ui"
)

// Unit is the catalog's word for a credit.
func Unit(api *catalog.Catalog) ui.Unit { return ui.Unit(api.Brand.CreditWord) }

// Cost is what an operation costs, such as "2 credits" or "1 credit per 10 images".
func Cost(api *catalog.Catalog, operation *catalog.Operation) string {
	switch credits, fixed := operation.FixedCost(); {
	case fixed && credits == 0:
		return "Free"
	case fixed:
		return Unit(api).Count(credits)
	case operation.Listed.Per != "":
		return Unit(api).Count(operation.Listed.Credits) + " per " + operation.Listed.Per
	}
	return "Varies"
}

// Limit is a limit in words, such as "60 calls a minute for each key".
func Limit(limit catalog.Limit) string {
	return ui.Count(limit.Count, "call") + " per " + limit.Name + " for each " + string(limit.By)
}

// PlanTitle is how pages name a plan.
func PlanTitle(plan *catalog.Plan) string { return ui.Capital(plan.Name) }

// Refusal says in a sentence what one of the gateway's codes means.
func Refusal(_ *catalog.Catalog, code string) string { return "Refused: " + code + "." }
