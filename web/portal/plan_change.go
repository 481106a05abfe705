package portal

import (
	"cmp"
	"net/http"
	"strconv"

	"github.com/labstack/echo/v4"

	"farebox/billing/payments"
	"farebox/models"
	"farebox/views"
	"farebox/web/describe"
	"farebox/web/page"
)

func readChoice(value func(string) string) (payments.Choice, error) {
	var checks models.Checks
	choice := payments.Choice{Plan: value("plan"), OnTheFirst: value("start") == "first"}
	if blocks := page.OptionalWhole(&checks, "blocks", value("blocks")); blocks != nil {
		choice.Blocks = *blocks
	}
	return choice, checks.Err()
}

// previewPlan shows what a change costs and brings. Nothing happens until its form is sent.
func (p Portal) previewPlan(c echo.Context) error { return p.drawPlanChange(c, c.QueryParam, nil) }

func (p Portal) changePlan(c echo.Context) error {
	field := func(name string) string { return page.Field(c, name) }
	now, _ := strconv.ParseInt(field("now"), 10, 64)
	monthly, _ := strconv.ParseInt(field("monthly"), 10, 64)
	var checkout string
	choice, err := readChoice(field)
	if err == nil {
		checkout, err = p.Payments.ChangePlan(c.Request().Context(), page.Actor(c), page.Account(c).ID, choice, payments.Agreed{Now: models.Cents(now), Monthly: models.Cents(monthly)})
	}
	if err != nil {
		return p.drawPlanChange(c, field, err)
	}
	return p.checkOutOrFinish(c, checkout, billingPath, "Your subscription is changed.")
}

func (p Portal) drawPlanChange(c echo.Context, value func(string) string, refusal error) error {
	api := p.Catalogs.Current().Catalog
	plan := api.Plan(value("plan"))
	if plan == nil || !plan.IsSold() {
		return models.Errorf(models.NotFound, "No plan of that name is for sale.")
	}
	shown := views.PlanChangePage{Name: plan.Name, Title: describe.PlanTitle(plan), Blocks: cmp.Or(value("blocks"), "0"), AddsTax: p.Payments.CollectsTax}
	if plan.Block != nil {
		shown.BlockCredits = plan.Block.Credits
	}
	var quote payments.Quote
	choice, err := readChoice(value)
	if err == nil {
		quote, err = p.Payments.Quote(c.Request().Context(), page.Actor(c), page.Account(c).ID, choice)
	}
	if err == nil {
		shown.Quote = &views.PlanQuote{
			Blocks: quote.Blocks, Now: p.money(quote.Now), Monthly: p.money(quote.Monthly()), NowCents: int64(quote.Now), MonthlyCents: int64(quote.Monthly()),
			First: quote.First, StartsNow: quote.StartsNow, CouldStartNow: quote.CouldStartNow, WhyWait: quote.WhyWait,
			Remaining: quote.Balance.Remaining, Allowance: quote.Balance.Limit, NextAllowance: quote.NextAllowance,
		}
	}
	status := http.StatusOK
	if err = cmp.Or(refusal, err); err != nil {
		status, shown.Problems = p.Site.Explain(c, err, "blocks")
	}
	return page.Render(c, status, views.PlanChange(p.Site.Frame(c), shown))
}
