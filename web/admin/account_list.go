package admin

import (
	"net/http"
	"net/url"

	"github.com/labstack/echo/v4"

	"farebox/models"
	"farebox/views"
	"farebox/views/ui"
	"farebox/web/page"
	"farebox/web/statement"
)

func (a Console) listAccounts(c echo.Context) error {
	shown := views.AccountsPage{Search: c.QueryParam("q")}
	pager := page.NewPager(c, url.URL{Path: homePath}, "cursor", models.DefaultPageSize)
	found, err := a.Accounts.Accounts(c.Request().Context(), page.Actor(c), shown.Search, pager.Request())
	if err != nil {
		return err
	}
	for _, account := range found.Items {
		shown.Accounts.Rows = append(shown.Accounts.Rows, statement.Account(account))
	}
	troubles, err := a.History.Troubles(c.Request().Context(), page.Actor(c))
	if err != nil {
		return err
	}
	for _, trouble := range troubles {
		shown.Troubles = append(shown.Troubles, views.Trouble{
			Account: ui.Link{Label: trouble.AccountName, URL: views.AccountPath(trouble.AccountID.String())}, What: trouble.What, Reference: trouble.Reference, Since: trouble.Since,
		})
	}
	shown.Accounts.Paging = pager.Paging(found.Next)
	return page.Render(c, http.StatusOK, views.AdminAccounts(a.Site.Frame(c), shown))
}
