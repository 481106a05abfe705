package portal

import (
	"net/http"
	"net/url"

	"github.com/labstack/echo/v4"

	"farebox/models"
	"farebox/views"
	"farebox/web/page"
	"farebox/web/statement"
)

func (p Portal) showLedger(c echo.Context) error {
	account, err := p.currentAccount(c)
	if err != nil {
		return err
	}
	pager := page.NewPager(c, url.URL{Path: ledgerPath}, "cursor", models.DefaultPageSize)
	entries, err := p.Entries(c.Request().Context(), page.Actor(c), account.ID, pager.Request(), statement.Customer)
	if err != nil {
		return err
	}
	return page.Render(c, http.StatusOK, views.Ledger(p.Site.Frame(c), views.LedgerPage{
		Account: statement.Account(account), Grants: statement.Grants(account.Book),
		Entries: views.List[views.Entry]{Rows: entries.Items, Paging: pager.Paging(entries.Next)},
	}))
}
