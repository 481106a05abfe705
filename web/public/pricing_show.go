package public

import (
	"net/http"

	"github.com/labstack/echo/v4"

	"farebox/billing/catalog"
	"farebox/views"
	"farebox/views/ui"
	"farebox/web/describe"
	"farebox/web/page"
)

func (p Pages) showPricing(c echo.Context) error {
	api, frame, query := p.Site.Catalogs.Current().Catalog, p.Site.Frame(c), c.QueryParams()
	shown := views.PricingPage{
		Summary: pricingSummary(api), Extras: extras(api),
		Calculator: calculate(frame, api, query), Operations: searchOperations(api, "/pricing", query.Get(views.SearchParam)),
	}
	for _, plan := range api.Plans {
		card := planCard(frame, api, plan)
		card.IsSuggested = len(api.Plans) > 1 && shown.Calculator.Estimate != nil && shown.Calculator.Estimate.Plan == plan.Name
		shown.Plans = append(shown.Plans, card)
	}
	if shown.Calculator.IsSent {
		shown.Operations.Kept = shown.Calculator.Fields()
	}
	status := http.StatusOK
	if problems := shown.Calculator.Problems; problems.General != "" || len(problems.ByField) > 0 {
		status = http.StatusBadRequest
	}
	return page.Render(c, status, views.Pricing(frame, shown))
}

func pricingSummary(api *catalog.Catalog) string {
	many := describe.Unit(api).Many
	switch {
	case !api.IsMetered():
		return "Calls cost nothing. Your plan sets how many you can make."
	case anyPlan(api, func(plan *catalog.Plan) bool { return plan.Credits > 0 }):
		return "Your plan gives you " + many + " each month, and calls spend them. A call that is refused costs nothing."
	}
	return "Calls spend " + many + ", so you pay for what you use. A call that is refused costs nothing."
}

// extras explain the ways of getting credits that this catalog has.
func extras(api *catalog.Catalog) (topics []views.Topic) {
	unit := describe.Unit(api)
	add := func(applies bool, glyph ui.Glyph, title, text string) {
		if applies && api.IsMetered() {
			topics = append(topics, views.Topic{Glyph: glyph, Title: title, Text: text})
		}
	}
	add(anyPlan(api, func(plan *catalog.Plan) bool { return plan.Credits > 0 }), ui.IconLedger, "Monthly allowance",
		"It renews on the 1st at 00:00 UTC, and what is left does not carry over. All the keys of an account share it.")
	add(anyPlan(api, func(plan *catalog.Plan) bool { return plan.Block != nil }), ui.IconPlus, "Add-on blocks",
		"A block raises your allowance at once, and each month for as long as you keep it.")
	add(anyPlan(api, func(plan *catalog.Plan) bool { return plan.OveragePrice.IsPositive() }), ui.IconChart, "Overage",
		"Calls go on after your "+unit.Many+" run out, up to as much again as the allowance. You can set another cap, or switch it off.")
	add(api.CreditPrice.IsPositive(), ui.IconCard, "Top-ups",
		"Buy "+unit.Many+" at "+ui.Money(api.CreditPrice, api.Currency)+" each, whenever you like. They never expire.")
	add(!anyOperation(api, func(o *catalog.Operation) bool { return o.PriceTerms().Charging != catalog.ChargesSuccess }), ui.IconCheck, "Errors are free",
		"Only a call that succeeds is charged. The ledger in your dashboard shows every charge.")
	return topics
}
