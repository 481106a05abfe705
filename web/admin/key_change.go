package admin

import (
	"net/http"
	"strings"

	"github.com/labstack/echo/v4"

	"farebox/models"
	"farebox/views"
	"farebox/views/ui"
	"farebox/web/page"
)

func (a Console) keyInPath(c echo.Context) (models.Key, error) {
	id, _ := models.ParseID(c.Param("id"))
	key, err := a.Accounts.Key(c.Request().Context(), page.Actor(c), id)
	if err == nil && key.AccountID != page.Account(c).ID {
		return key, echo.ErrNotFound
	}
	return key, err
}

func (a Console) showKey(c echo.Context) error { return a.drawKey(c, http.StatusOK, ui.Refused{}) }

func (a Console) changeKey(c echo.Context) error {
	ctx, actor := c.Request().Context(), page.Actor(c)
	key, err := a.keyInPath(c)
	if err != nil {
		return err
	}
	var checks models.Checks
	notice := "The key's limits are saved."
	if page.Field(c, "intent") == "revoke" {
		checks.Require(strings.TrimSpace(page.Field(c, "reason")) != "", "reason", "Give a reason.")
		if notice, err = "The key is revoked.", checks.Err(); err == nil {
			err = a.Accounts.RevokeKey(ctx, actor, key.ID)
		}
	} else {
		limits := readLimits(&checks, page.Field(c, "limits"))
		if err = checks.Err(); err == nil {
			_, err = a.Accounts.SetKeyLimits(ctx, actor, key.ID, limits)
		}
	}
	return a.settle(c, err, c.Request().URL.Path, notice, a.drawKey, "limits", "reason")
}

func (a Console) drawKey(c echo.Context, status int, refused ui.Refused) error {
	key, err := a.keyInPath(c)
	if err != nil {
		return err
	}
	account, err := a.accountInPath(c)
	if err != nil {
		return err
	}
	described, err := a.DescribeKeys(c.Request().Context(), page.Actor(c), account, key)
	if err != nil {
		return err
	}
	return page.Render(c, status, views.AdminKey(a.Site.Frame(c), described[0], limitLines(key.Limits), refused))
}
