package admin

import (
	"net/http"
	"net/url"

	"github.com/labstack/echo/v4"

	"farebox/billing/accounts"
	"farebox/models"
	"farebox/views"
	"farebox/views/ui"
	"farebox/web/describe"
	"farebox/web/page"
	"farebox/web/statement"
)

func (a Console) listAccounts(c echo.Context) error {
	return a.drawAccounts(c, http.StatusOK, ui.Refused{})
}

func (a Console) createAccount(c echo.Context) error {
	created, err := a.Accounts.CreateAccount(c.Request().Context(), page.Actor(c), accounts.NewAccount{
		Name: page.Field(c, "name"), Kind: models.AccountKind(page.Field(c, "kind")), Plan: page.Field(c, "plan"),
	})
	next := accountsPath
	if err == nil {
		next = views.AccountPath(created.ID.String()) + "/terms"
	}
	return a.settle(c, err, next, "The account is created. Invite its owner below.", a.drawAccounts, "name", "plan")
}

func (a Console) drawAccounts(c echo.Context, status int, refused ui.Refused) error {
	shown := views.AccountsPage{Search: c.QueryParam("q"), Refused: refused, Plans: a.planOptions(), DefaultPlan: a.Catalogs.Current().DefaultPlan().Name}
	pager := page.NewPager(c, url.URL{Path: accountsPath}, "cursor", models.DefaultPageSize)
	found, err := a.Accounts.Accounts(c.Request().Context(), page.Actor(c), shown.Search, pager.Request())
	if err != nil {
		return err
	}
	for _, account := range found.Items {
		shown.Accounts.Rows = append(shown.Accounts.Rows, statement.Account(account))
	}
	shown.Accounts.Paging = pager.Paging(found.Next)
	return page.Render(c, status, views.AdminAccounts(a.Site.Frame(c), shown))
}

func (a Console) planOptions() (options []ui.Option) {
	for _, plan := range a.Catalogs.Current().Plans {
		options = append(options, ui.Option{Value: plan.Name, Label: describe.PlanTitle(plan)})
	}
	return options
}
