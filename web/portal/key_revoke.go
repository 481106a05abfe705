package portal

import (
	"net/http"

	"github.com/labstack/echo/v4"

	"farebox/billing/accounts"
	"farebox/models"
	"farebox/views"
	"farebox/web/page"
)

func (p Portal) askToRevokeKey(c echo.Context) error {
	key, account, err := p.ownKey(c)
	if err != nil {
		return err
	}
	if key.RevokedAt != nil {
		return page.Redirect(c, keysPath)
	}
	described, err := p.DescribeKeys(c.Request().Context(), page.Actor(c), account, key)
	if err != nil {
		return err
	}
	return page.Render(c, http.StatusOK, views.RevokeKey(p.Site.Frame(c), described[0]))
}

func (p Portal) revokeKey(c echo.Context) error {
	key, _, err := p.ownKey(c)
	if err != nil {
		return err
	}
	if err := p.Accounts.RevokeKey(c.Request().Context(), page.Actor(c), key.ID); err != nil {
		return err
	}
	return p.Site.Finish(c, keysPath, page.Flash{Notice: "The key “" + key.Name + "” is revoked."})
}

func (p Portal) ownKey(c echo.Context) (key models.Key, account accounts.Summary, err error) {
	id, err := page.PathID(c)
	if err != nil {
		return key, account, err
	}
	if key, err = p.Accounts.Key(c.Request().Context(), page.Actor(c), id); err != nil {
		return key, account, err
	}
	account, err = p.currentAccount(c)
	return key, account, err
}
