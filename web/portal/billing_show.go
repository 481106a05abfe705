package portal

import (
	"net/http"

	"github.com/labstack/echo/v4"
	"github.com/shopspring/decimal"

	"farebox/billing/accounts"
	"farebox/billing/ledger"
	"farebox/billing/usage"
	"farebox/models"
	"farebox/views"
	"farebox/views/ui"
	"farebox/web/describe"
	"farebox/web/page"
	"farebox/web/statement"
)

func (p Portal) showBilling(c echo.Context) error {
	return p.drawBilling(c, http.StatusOK, ui.Refused{})
}

func (p Portal) changeOverage(c echo.Context) error {
	var checks models.Checks
	change := accounts.AccountChange{
		OverageEnabled: new(page.Field(c, "overage_enabled") != ""),
		OverageCap:     models.Override[int64]{Given: true, Value: page.OptionalWhole(&checks, "overage_cap", page.Field(c, "overage_cap"))},
	}
	err := checks.Err()
	if err == nil {
		_, err = p.Accounts.UpdateAccount(c.Request().Context(), page.Actor(c), page.Account(c).ID, change)
	}
	if err != nil {
		status, refused := p.Site.ExplainForm(c, err, "overage", "overage_cap")
		return p.drawBilling(c, status, refused)
	}
	return p.Site.Finish(c, billingPath, page.Flash{Notice: "The overage settings are saved."})
}

func (p Portal) drawBilling(c echo.Context, status int, refused ui.Refused) error {
	account, err := p.currentAccount(c)
	if err != nil {
		return err
	}
	month, links := usage.SpanOf(account.Book.Period), readQuery(c)
	report, err := p.report(c, links, usage.Query{Span: month, Grain: usage.Day})
	if err != nil {
		return err
	}
	shown := views.BillingPage{
		Account: statement.Account(account), Plan: p.planOf(account), Refused: refused, CanSpend: accounts.Spend.Allows(page.Account(c).Role),
		Total: report.Total, Operations: report.Operations,
	}
	if shown.Subscription, shown.OverageOwed, err = p.subscriptionOf(c, account); err != nil {
		return err
	}
	if shown.Subscription != nil && shown.Subscription.IsBought {
		shown.Plan.Price = shown.Subscription.Price
	}
	if shown.Payments, _, err = p.paymentRows(c, models.PageRequest{Limit: recentEntries}); err != nil {
		return err
	}
	overage, err := p.History.Overage(c.Request().Context(), account)
	if err != nil {
		return err
	}
	shown.OverageCost = p.money(overage)
	for _, day := range report.Periods {
		shown.Days = append(shown.Days, views.Day{Start: day.Start, Credits: day.Credits, Calls: day.Calls})
	}
	return page.Render(c, status, views.Billing(p.Site.Frame(c), shown))
}

// planOf is the account's plan, with what an admin has set for it alone.
func (p Portal) planOf(account accounts.Summary) views.Plan {
	api, book := p.Catalogs.Current().Catalog, account.Book
	shown := views.Plan{Title: book.Plan, HasAccess: true, IsMetered: api.IsMetered(), HasOthers: len(api.Plans) > 1, SellsTopUps: account.CreditPriceIn(api).IsPositive()}
	plan := api.Plan(book.Plan)
	if plan == nil { // this node's next poll brings the catalog that has it
		return shown
	}
	shown.Title, shown.HasAccess = describe.PlanTitle(plan), plan.HasAccess
	if plan.Price.IsPositive() {
		shown.Price = ui.Money(plan.Price, api.Currency)
	}
	if plan.Default && plan.Credits > 0 && book.Period < book.FreeFrom && !book.OwnAllowance.Valid {
		shown.LacksFreeAllowance, shown.GetsItNextMonth = true, book.FreeFrom != ledger.NeverFree
	}
	if block := plan.Block; block != nil {
		shown.Blocks = &views.Blocks{Count: book.Blocks, Max: block.Max, Credits: block.Credits, Price: ui.Money(block.Price, api.Currency)}
	}
	if plan.OveragePrice.IsPositive() {
		shown.Overage = &views.Overage{
			IsOn: book.OverageEnabled, IsBarred: book.OverageBarred, Cap: book.OverageLimit(), HasOwnCap: book.OverageCap != ledger.DefaultOverageCap, Price: ui.Money(plan.OveragePrice, api.Currency),
			MostCost: ui.Money(plan.OveragePrice.Mul(decimal.NewFromInt(book.OverageLimit())).Round(2), api.Currency),
		}
	}
	for _, limit := range account.LimitsIn(api) {
		shown.Limits = append(shown.Limits, describe.Limit(limit))
	}
	return shown
}
