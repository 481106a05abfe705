package auth

import (
	"net/http"

	"github.com/labstack/echo/v4"

	"farebox/views"
	"farebox/web/page"
)

func (a Auth) showSignIn(c echo.Context) error {
	next := localPage(c.QueryParam("next"))
	user, _, err := a.signedIn(c)
	if err != nil {
		return err
	}
	if user != nil {
		return page.Redirect(c, next)
	}
	return page.Render(c, http.StatusOK, views.SignIn(a.Site.Frame(c), views.SignInPage{Next: next}))
}

func (a Auth) submitSignIn(c echo.Context) error {
	form := views.SignInPage{Email: page.Field(c, "email"), Next: localPage(page.Field(c, "next"))}
	token, err := a.Users.SignIn(c.Request().Context(), deviceOf(c), form.Email, page.Field(c, "password"))
	if err != nil {
		var status int
		status, form.Problems = a.Site.Explain(c, err, "email", "password")
		return page.Render(c, status, views.SignIn(a.Site.Frame(c), form))
	}
	return a.enter(c, token, form.Next)
}
