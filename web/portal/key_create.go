package portal

import (
	"github.com/labstack/echo/v4"

	"farebox/billing/accounts"
	"farebox/views"
	"farebox/web/page"
)

func (p Portal) createKey(c echo.Context) error {
	account, err := p.currentAccount(c)
	if err != nil {
		return err
	}
	name := page.Field(c, "name")
	created, err := p.Accounts.CreateKey(c.Request().Context(), page.Actor(c), account.ID, accounts.NewKey{Name: name, FormID: page.Field(c, "form_id")})
	if err != nil {
		status, problems := p.Site.Explain(c, err, "name")
		return p.drawKeys(c, status, account, views.KeyForm{Name: name, Problems: problems})
	}
	return p.Site.Finish(c, keysPath, page.Flash{Secret: created.Secret})
}
