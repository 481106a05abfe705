package auth

import (
	"net/http"

	"github.com/labstack/echo/v4"

	"farebox/models"
	"farebox/views"
	"farebox/views/ui"
	"farebox/web/page"
)

func (a Auth) askForCode(c echo.Context) error {
	next := localPage(c.QueryParam("next"))
	awaits, err := a.Users.AwaitsCode(c.Request().Context(), a.Site.Cookie(c, signInCookie))
	if err != nil {
		return err
	}
	if !awaits {
		return page.Redirect(c, withNext(signInPath, next))
	}
	return page.Render(c, http.StatusOK, views.EnterCode(a.Site.Frame(c), next, ui.Problems{}))
}

func (a Auth) enterCode(c echo.Context) error {
	next := localPage(page.Field(c, "next"))
	pass, err := a.Users.EnterCode(c.Request().Context(), deviceOf(c), a.Site.Cookie(c, signInCookie), page.Field(c, "code"))
	if err == nil {
		return a.enter(c, pass, next)
	}
	status, problems := a.Site.Explain(c, err, "code")
	if models.HasCode(err, models.Unauthorized) {
		return a.drawSignIn(c, status, views.SignInPage{Next: next, Problems: problems})
	}
	return page.Render(c, status, views.EnterCode(a.Site.Frame(c), next, problems))
}
