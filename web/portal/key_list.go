package portal

import (
	"crypto/rand"
	"net/http"
	"net/url"

	"github.com/labstack/echo/v4"

	"farebox/models"
	"farebox/views"
	"farebox/views/ui"
	"farebox/web/page"
	"farebox/web/statement"
)

func (p Portal) listKeys(c echo.Context) error { return p.drawKeys(c, http.StatusOK, ui.Refused{}) }

func (p Portal) drawKeys(c echo.Context, status int, refused ui.Refused) error {
	account, err := p.currentAccount(c)
	if err != nil {
		return err
	}
	pager := page.NewPager(c, url.URL{Path: keysPath}, "cursor", models.DefaultPageSize)
	keys, err := p.Keys(c.Request().Context(), page.Actor(c), account, pager.Request())
	if err != nil {
		return err
	}
	shown := views.KeysPage{
		Account: statement.Account(account), Form: views.KeyForm{ID: rand.Text(), Refused: refused},
		Keys: views.List[views.Key]{Rows: keys.Items, Paging: pager.Paging(keys.Next)},
	}
	for _, operation := range p.Catalogs.Current().Operations {
		if !operation.Public {
			shown.Form.Operations = append(shown.Form.Operations, operation.Name)
		}
	}
	if secret := page.FlashOf(c).Secret; secret != "" {
		shown.Created = &views.CreatedKey{Secret: secret, Curl: p.firstCurl(secret)}
	}
	return page.Render(c, status, views.Keys(p.Site.Frame(c), shown))
}
