package public

import (
	"fmt"
	"slices"
	"strings"

	"github.com/shopspring/decimal"

	"farebox/billing/catalog"
	"farebox/views"
	"farebox/views/ui"
	"farebox/web/describe"
)

const maxNamedOperations = 3

func planCard(frame ui.Frame, api *catalog.Catalog, plan *catalog.Plan) views.PlanCard {
	card := views.PlanCard{Title: describe.PlanTitle(plan), Description: plan.Description, Action: planAction(frame, plan), Features: planFeatures(api, plan)}
	paysByUse := plan.Credits == 0 && api.IsMetered()
	switch {
	case plan.Custom:
		card.Price = "Custom"
	case plan.Price.IsZero() && !plan.HasAccess:
		card.Price = shortMoney(plan.Price, api.Currency)
	case plan.Price.IsZero() && paysByUse && api.CreditPrice.IsPositive():
		card.Price, card.Per = ui.Money(api.CreditPrice, api.Currency), "per "+frame.Unit.One
	default:
		card.Price, card.Per = shortMoney(plan.Price, api.Currency), "a month"
	}
	card.IsPrimary = plan.HasAccess && (plan.Default || !api.DefaultPlan().HasAccess && len(api.Plans) == 2)
	return card
}

// planAction leads a visitor who cannot sign up to the billing page too, by way of signing in.
func planAction(frame ui.Frame, plan *catalog.Plan) ui.Link {
	link := ui.Link{Label: "Choose " + describe.PlanTitle(plan), URL: "/dashboard/billing"}
	switch {
	case plan.Custom && frame.SupportURL != "":
		return ui.Link{Label: "Contact us", URL: frame.SupportURL}
	case frame.Person == nil && !frame.CanSignUp:
		link.Label = "Sign in"
	case frame.Person == nil:
		if link.URL = "/signup"; plan.Default || plan.Custom {
			link.Label = "Get started"
		}
	case plan.Default || plan.Custom:
		link.Label = "Go to billing"
	case frame.TakesPayments && plan.IsSold():
		link.URL = views.PlanPath(plan.Name, 0)
	}
	return link
}

func planFeatures(api *catalog.Catalog, plan *catalog.Plan) (features []views.Feature) {
	unit := describe.Unit(api)
	has := func(text string) { features = append(features, views.Feature{Text: text}) }
	lacks := func(text string) { features = append(features, views.Feature{Text: text, IsLacking: true}) }
	switch {
	case !plan.HasAccess && anyOperation(api, func(o *catalog.Operation) bool { return o.Public }):
		lacks("No API access, but for the operations that need no key")
		return features
	case !plan.HasAccess:
		lacks("No API access")
		return features
	case plan.Custom:
		has("Allowance and limits agreed with you")
	case !api.IsMetered():
		has("No charge for calls")
	case plan.Credits > 0:
		has(unit.Count(plan.Credits) + " a month")
	case plan.Price.IsZero() && api.CreditPrice.IsPositive():
		has("No monthly fee")
		has("Top up any time, with no expiry")
	default:
		lacks("No monthly allowance")
	}
	if !plan.Custom {
		for _, limit := range slices.Concat(api.KeyLimits(plan, nil), api.IPLimits(nil)) {
			has(describe.Limit(limit))
		}
	}
	if plan.OveragePrice.IsPositive() {
		has("Overage at " + ui.Money(plan.OveragePrice, api.Currency) + " per " + unit.One)
	} else if anyPlan(api, func(other *catalog.Plan) bool { return other.OveragePrice.IsPositive() }) {
		lacks("No overage")
	}
	if block := plan.Block; block != nil {
		has(fmt.Sprintf("Blocks of %s at %s a month, up to %s", unit.Count(block.Credits), shortMoney(block.Price, api.Currency), ui.Count(block.Max, "block")))
	}
	if anyPlan(api, func(other *catalog.Plan) bool { return other.HasAccess && other.MaxKeys != plan.MaxKeys }) {
		has("Up to " + ui.Count(plan.MaxKeys, "API key"))
	}
	if closed := closedOperations(api, plan); closed != "" {
		lacks("Without " + closed)
	} else {
		has("Every operation")
	}
	return features
}

func closedOperations(api *catalog.Catalog, plan *catalog.Plan) string {
	// A plan that has none of the webhook calls lacks one thing, not five.
	hasWebhooks := anyOperation(api, func(o *catalog.Operation) bool { return o.Webhook != "" && o.Allows(plan) })
	var names []string
	for _, operation := range api.Operations {
		name := operation.Name
		if operation.Webhook != "" && !hasWebhooks {
			name = "webhooks"
		}
		if !operation.Allows(plan) && !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	if len(names) > maxNamedOperations {
		return ui.Number(int64(len(names))) + " of the operations"
	}
	return describe.List(names, "or")
}

// shortMoney leaves out the cents of a whole amount.
func shortMoney(amount decimal.Decimal, currency string) string {
	if amount.IsInteger() {
		return strings.Replace(ui.Money(amount, currency), ".00", "", 1)
	}
	return ui.Money(amount, currency)
}

func anyPlan(api *catalog.Catalog, is func(*catalog.Plan) bool) bool {
	return slices.ContainsFunc(api.Plans, is)
}

func anyOperation(api *catalog.Catalog, is func(*catalog.Operation) bool) bool {
	return slices.ContainsFunc(api.Operations, is)
}
