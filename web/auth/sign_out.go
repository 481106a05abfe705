package auth

import (
	"github.com/labstack/echo/v4"

	"farebox/web/page"
)

func (a Auth) signOut(c echo.Context) error {
	if err := a.Users.SignOut(c.Request().Context(), a.Site.Cookie(c, signInCookie)); err != nil {
		return err
	}
	a.Site.ClearCookie(c, signInCookie)
	return page.Redirect(c, signInPath)
}
