package portal

import (
	"net/http"

	"github.com/labstack/echo/v4"

	"farebox/views"
	"farebox/web/page"
)

func (p Portal) askToRevokeKey(c echo.Context) error {
	key, err := p.changeableKey(c)
	if err != nil {
		return err
	}
	if key.RevokedAt != nil {
		return page.Redirect(c, p.Site.Frame(c).URL(keysPath))
	}
	described, err := p.describeKey(c, key)
	if err != nil {
		return err
	}
	return page.Render(c, http.StatusOK, views.RevokeKey(p.Site.Frame(c), described))
}

func (p Portal) revokeKey(c echo.Context) error {
	key, err := p.keyInPath(c)
	if err != nil {
		return err
	}
	if err := p.Accounts.RevokeKey(c.Request().Context(), page.Actor(c), key.ID); err != nil {
		return err
	}
	return p.Site.Finish(c, keysPath, page.Flash{Notice: "The key “" + key.Name + "” is revoked."})
}
