package public

import (
	"fmt"
	"strings"

	"github.com/shopspring/decimal"

	"farebox/billing/catalog"
	"farebox/views"
	"farebox/views/ui"
	"farebox/web/describe"
)

// estimate puts a budget, and the catalog's advice on it, into words.
func estimate(frame ui.Frame, api *catalog.Catalog, lines []budgetLine) *views.Estimate {
	shown := &views.Estimate{IsMetered: api.IsMetered()}
	var demands []catalog.Demand
	for _, line := range lines {
		demands = append(demands, line.Demand)
		shown.Calls, shown.Credits = shown.Calls+line.Calls, shown.Credits+line.Credits
		factors, product := []string{ui.Count(line.users.IntPart(), "user"), amount(line.callsADay) + " a day"}, line.Calls
		if shown.IsMetered {
			factors, product = append(factors, costOf(frame.Unit, line.cost)), line.Credits
		}
		sum := strings.Join(append(factors, ui.Count(catalog.BudgetDays, "day")), " × ")
		shown.Lines = append(shown.Lines, views.EstimateLine{Operation: line.Operation.Name, Sum: sum, Product: product})
		if line.isAssumed {
			shown.Notes = append(shown.Notes, fmt.Sprintf("The cost of %s varies. This assumes %s a call; enter your own figure to change that.",
				line.Operation.Name, costOf(frame.Unit, line.cost)))
		}
	}
	advice := api.Advise(demands)
	switch {
	case advice.Best != nil:
		suggest(shown, frame, advice.Best.Plan, ui.Money(advice.Best.Price, api.Currency)+" a month", reasonFor(frame.Unit, *advice.Best, shown))
		if advice.Custom != nil {
			shown.Notes = append(shown.Notes, "At this volume, ask about "+describe.PlanTitle(advice.Custom)+" too.")
		}
	case advice.Custom != nil:
		suggest(shown, frame, advice.Custom, "Custom", "No plan with a listed price covers this. Its allowance is agreed with you.")
	case advice.IsCallable:
		shown.NoPlan = "No plan's allowance covers this."
	default:
		shown.NoPlan = "No one plan includes all these operations."
	}
	if cheaper := advice.Cheaper; cheaper != nil {
		shown.Notes = append(shown.Notes, fmt.Sprintf("%s with %s would cost less: %s a month.",
			describe.PlanTitle(cheaper.Plan), extraOf(frame.Unit, *cheaper), ui.Money(cheaper.Price, api.Currency)))
	}
	for _, limit := range advice.Outgrown {
		shown.Warnings = append(shown.Warnings, "Even spread evenly, these calls would exceed the limit of "+describe.Limit(limit)+".")
	}
	return shown
}

func suggest(shown *views.Estimate, frame ui.Frame, plan *catalog.Plan, price, reason string) {
	shown.Plan, shown.PlanTitle, shown.Price, shown.Reason, shown.Action = plan.Name, describe.PlanTitle(plan), price, reason, planAction(frame, plan)
}

func reasonFor(unit ui.Unit, offer catalog.Offer, shown *views.Estimate) string {
	switch {
	case shown.Credits == 0:
		return "These calls cost nothing."
	case offer.Blocks > 0:
		return fmt.Sprintf("With %s, its allowance is %s.", extraOf(unit, offer), unit.Count(offer.Plan.Credits+offer.Blocks*offer.Plan.Block.Credits))
	case offer.IsWithinAllowance():
		return "The cheapest plan whose allowance, " + unit.Count(offer.Plan.Credits) + ", is enough."
	case offer.Plan.Credits == 0:
		return "That buys " + extraOf(unit, offer) + "."
	}
	return "No allowance is enough by itself, so the price includes " + extraOf(unit, offer) + "."
}

func extraOf(unit ui.Unit, offer catalog.Offer) string {
	switch {
	case offer.Blocks > 0:
		return ui.Count(offer.Blocks, "block")
	case offer.TopUp > 0:
		return unit.Count(offer.TopUp) + " in top-ups"
	}
	return unit.Count(offer.Overage) + " of overage"
}

func costOf(unit ui.Unit, cost decimal.Decimal) string {
	if cost.IsInteger() {
		return unit.Count(cost.IntPart())
	}
	return amount(cost) + " " + unit.Many
}

func amount(number decimal.Decimal) string {
	if _, fraction, has := strings.Cut(number.String(), "."); has {
		return ui.Number(number.IntPart()) + "." + fraction
	}
	return ui.Number(number.IntPart())
}
