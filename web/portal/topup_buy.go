package portal

import (
	"github.com/labstack/echo/v4"

	"farebox/billing/payments"
	"farebox/models"
	"farebox/web/describe"
	"farebox/web/page"
)

func (p Portal) buyTopUp(c echo.Context) error {
	var checks models.Checks
	var checkout string
	amount := readAmount(&checks, "amount", page.Field(c, "amount"))
	err := checks.Err()
	if err == nil {
		checkout, err = p.Payments.TopUp(c.Request().Context(), page.Actor(c), page.Account(c).ID, amount)
	}
	if err != nil {
		status, refused := p.Site.ExplainForm(c, err, "top-up", "amount")
		return p.drawTopUp(c, status, refused)
	}
	return page.Redirect(c, checkout)
}

func (p Portal) changeAutoTopUp(c echo.Context) error {
	var checks models.Checks
	var rule *payments.AutoTopUp
	notice := "Automatic top-ups are off."
	if page.Field(c, "intent") != "off" {
		threshold, isWhole := page.ParseWhole(page.Field(c, "threshold"))
		checks.Require(isWhole, "threshold", "Give a whole number such as 500.")
		notice, rule = "Automatic top-ups are on.", &payments.AutoTopUp{
			Threshold: threshold, Amount: readAmount(&checks, "amount", page.Field(c, "amount")), MonthlyCap: readAmount(&checks, "monthly_cap", page.Field(c, "monthly_cap")),
		}
	}
	var checkout string
	err := checks.Err()
	if err == nil {
		checkout, err = p.Payments.SetAutoTopUp(c.Request().Context(), page.Actor(c), page.Account(c).ID, rule)
	}
	if err != nil {
		status, refused := p.Site.ExplainForm(c, err, "auto", "threshold", "amount", "monthly_cap")
		return p.drawTopUp(c, status, refused)
	}
	return p.checkOutOrFinish(c, checkout, topUpPath, notice)
}

func (p Portal) checkOutOrFinish(c echo.Context, checkout, path, notice string) error {
	if checkout != "" {
		return page.Redirect(c, checkout)
	}
	return p.Site.Finish(c, path, page.Flash{Notice: notice})
}

func (p Portal) redeem(c echo.Context) error {
	entry, err := p.Accounts.Redeem(c.Request().Context(), page.Actor(c), page.Account(c).ID, page.Field(c, "code"))
	if err != nil {
		status, refused := p.Site.ExplainForm(c, err, "promo", "code")
		return p.drawTopUp(c, status, refused)
	}
	return p.Site.Finish(c, topUpPath, page.Flash{Notice: "The code has added " + describe.Unit(p.Catalogs.Current().Catalog).Count(entry.Credits) + "."})
}
