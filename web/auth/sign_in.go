package auth

import (
	"net/http"

	"github.com/labstack/echo/v4"

	"farebox/views"
	"farebox/web/page"
)

func (a Auth) showSignIn(c echo.Context) error {
	return a.drawSignIn(c, http.StatusOK, views.SignInPage{Next: localPage(c.QueryParam("next"))})
}

func (a Auth) submitSignIn(c echo.Context) error {
	form := views.SignInPage{Email: page.Field(c, "email"), Next: localPage(page.Field(c, "next"))}
	pass, err := a.Users.SignIn(c.Request().Context(), deviceOf(c), form.Email, page.Field(c, "password"))
	if err != nil {
		var status int
		status, form.Problems = a.Site.Explain(c, err, "email", "password")
		return a.drawSignIn(c, status, form)
	}
	return a.enter(c, pass, form.Next)
}

func (a Auth) drawSignIn(c echo.Context, status int, form views.SignInPage) error {
	form.Provider = a.providerLink(form.Next)
	return page.Render(c, status, views.SignIn(a.Site.Frame(c), form))
}
