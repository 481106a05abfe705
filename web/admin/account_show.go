package admin

import (
	"crypto/rand"
	"net/http"
	"net/url"

	"github.com/labstack/echo/v4"

	"farebox/billing/accounts"
	"farebox/views"
	"farebox/web/page"
	"farebox/web/statement"
)

// listSize keeps both of the page's lists within reach.
const listSize = 20

func (a Console) showAccount(c echo.Context) error {
	account, err := a.accountInPath(c)
	if err != nil {
		return err
	}
	return a.drawAccount(c, http.StatusOK, account, views.AdjustmentForm{ID: rand.Text()})
}

func (a Console) drawAccount(c echo.Context, status int, account accounts.Summary, form views.AdjustmentForm) error {
	ctx, actor, path := c.Request().Context(), page.Actor(c), views.AccountPath(account.ID.String())
	entryPager := page.NewPager(c, url.URL{Path: path, Fragment: "ledger"}, "cursor", listSize)
	entries, err := a.Entries(ctx, actor, account.ID, entryPager.Request(), statement.Operator)
	if err != nil {
		return err
	}
	keyPager := page.NewPager(c, url.URL{Path: path, Fragment: "keys"}, "keys_cursor", listSize)
	keys, err := a.Keys(ctx, actor, account, keyPager.Request())
	if err != nil {
		return err
	}
	return page.Render(c, status, views.AdminAccount(a.Site.Frame(c), views.AccountPage{
		Account: statement.Account(account), Grants: statement.Grants(account.Book), Form: form,
		Entries: views.List[views.Entry]{Rows: entries.Items, Paging: entryPager.Paging(entries.Next)},
		Keys:    views.List[views.Key]{Rows: keys.Items, Paging: keyPager.Paging(keys.Next)},
	}))
}
