package portal

import (
	"net/http"
	"time"

	"github.com/labstack/echo/v4"

	"farebox/models"
	"farebox/views"
	"farebox/web/page"
)

func (p Portal) askToRotateKey(c echo.Context) error {
	key, err := p.changeableKey(c)
	if err != nil {
		return err
	}
	described, err := p.describeKey(c, key)
	if err != nil {
		return err
	}
	return page.Render(c, http.StatusOK, views.RotateKey(p.Site.Frame(c), described))
}

func (p Portal) rotateKey(c echo.Context) error {
	key, err := p.keyInPath(c)
	if err != nil {
		return err
	}
	overlap, err := time.ParseDuration(page.Field(c, "overlap"))
	if err != nil {
		return models.Errorf(models.Invalid, "Choose how long the old key goes on working.")
	}
	created, err := p.Accounts.RotateKey(c.Request().Context(), page.Actor(c), key.ID, overlap)
	if err != nil {
		return err
	}
	return p.Site.Finish(c, keysPath, page.Flash{Notice: "The key “" + key.Name + "” is rotated.", Secret: created.Secret})
}
