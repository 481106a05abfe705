package portal

import (
	"crypto/rand"
	"net/http"
	"net/url"

	"github.com/labstack/echo/v4"

	"farebox/billing/accounts"
	"farebox/models"
	"farebox/views"
	"farebox/web/page"
	"farebox/web/statement"
)

func (p Portal) listKeys(c echo.Context) error {
	account, err := p.currentAccount(c)
	if err != nil {
		return err
	}
	return p.drawKeys(c, http.StatusOK, account, views.KeyForm{})
}

func (p Portal) drawKeys(c echo.Context, status int, account accounts.Summary, form views.KeyForm) error {
	pager := page.NewPager(c, url.URL{Path: keysPath}, "cursor", models.DefaultPageSize)
	keys, err := p.Keys(c.Request().Context(), page.Actor(c), account, pager.Request())
	if err != nil {
		return err
	}
	form.ID = rand.Text()
	shown := views.KeysPage{
		Account: statement.Account(account), Form: form,
		Keys: views.List[views.Key]{Rows: keys.Items, Paging: pager.Paging(keys.Next)},
	}
	if secret := page.FlashOf(c).Secret; secret != "" {
		shown.Created = &views.CreatedKey{Secret: secret, Curl: p.firstCurl(secret)}
	}
	return page.Render(c, status, views.Keys(p.Site.Frame(c), shown))
}
