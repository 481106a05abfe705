package portal

import (
	"cmp"

	"github.com/labstack/echo/v4"

	"farebox/billing/accounts"
	"farebox/models"
	"farebox/web/page"
)

func (p Portal) chooseAlerts(c echo.Context) error {
	if err := p.Accounts.ChooseAlerts(c.Request().Context(), page.Actor(c), page.Account(c).ID, page.Fields(c, "types")); err != nil {
		return err
	}
	return p.Site.Finish(c, alertsPath, page.Flash{Notice: "Your choice is saved."})
}

func (p Portal) setLowBalance(c echo.Context) error {
	var checks models.Checks
	level := cmp.Or(page.OptionalWhole(&checks, "low_balance", page.Field(c, "low_balance")), new(int64))
	err := checks.Err()
	if err == nil {
		_, err = p.Accounts.UpdateAccount(c.Request().Context(), page.Actor(c), page.Account(c).ID, accounts.AccountChange{LowBalance: level})
	}
	if err != nil {
		status, refused := p.Site.ExplainForm(c, err, "level", "low_balance")
		return p.drawAlerts(c, status, refused)
	}
	return p.Site.Finish(c, alertsPath, page.Flash{Notice: "The level is saved."})
}

func (p Portal) markAlertsRead(c echo.Context) error {
	newest, _ := models.ParseID(page.Field(c, "newest"))
	if err := p.Accounts.MarkAlertsRead(c.Request().Context(), page.Actor(c), page.Account(c).ID, newest); err != nil {
		return err
	}
	if page.Field(c, "from") == "overview" {
		return p.Site.Finish(c, "/dashboard", page.Flash{})
	}
	return p.Site.Finish(c, alertsPath, page.Flash{})
}
