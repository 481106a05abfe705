package portal

import (
	"net/http"

	"github.com/labstack/echo/v4"

	"farebox/views"
	"farebox/web/describe"
	"farebox/web/page"
)

func (p Portal) askToCancel(c echo.Context) error {
	account, err := p.currentAccount(c)
	if err != nil {
		return err
	}
	status, err := p.Payments.Status(c.Request().Context(), account)
	if err != nil {
		return err
	}
	if status.Plan == "" {
		return page.Redirect(c, p.Site.Frame(c).URL(billingPath))
	}
	api := p.Catalogs.Current().Catalog
	shown := views.CancelPage{
		Title: p.planTitle(status.Plan), DefaultTitle: describe.PlanTitle(api.DefaultPlan()), EndsAt: account.Book.Period.End(),
		IsInForce: account.Book.IsBought, AtOnce: api.Payments.CancelsAtOnce, IsOwed: status.AwaitsRenewal, Remaining: account.Book.Balance().Remaining,
	}
	if shown.IsInForce && shown.AtOnce {
		shown.Remaining = account.Book.On(p.Clock(), api.DefaultPlan(), 0).Remaining
	}
	return page.Render(c, http.StatusOK, views.CancelSubscription(p.Site.Frame(c), shown))
}

func (p Portal) cancel(c echo.Context) error {
	if err := p.Payments.Cancel(c.Request().Context(), page.Actor(c), page.Account(c).ID); err != nil {
		return err
	}
	return p.Site.Finish(c, billingPath, page.Flash{Notice: "Your subscription is cancelled."})
}
