package portal

import (
	"github.com/labstack/echo/v4"

	"farebox/billing/accounts"
	"farebox/models"
	"farebox/views"
	"farebox/web/page"
)

func (p Portal) createKey(c echo.Context) error {
	id, _ := models.ParseID(page.Field(c, "account")) // what is no id is no account of the user's
	account, err := p.ownAccount(c, id)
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
