package auth

import (
	"net/http"

	"github.com/labstack/echo/v4"

	"farebox/billing/accounts"
	"farebox/views"
	"farebox/web/page"
)

func (a Auth) showSignUp(c echo.Context) error {
	return a.drawSignUp(c, http.StatusOK, views.UserForm{})
}

func (a Auth) submitSignUp(c echo.Context) error {
	ctx, input := c.Request().Context(), newUserIn(c)
	var err error
	if a.Users.SignsUpAtOnce() {
		var pass accounts.Pass
		if pass, err = a.Users.SignUp(ctx, deviceOf(c), input); err == nil {
			return a.enter(c, pass, homePath)
		}
	} else if err = a.Users.AskToSignUp(ctx, deviceOf(c), input.Email); err == nil {
		return a.Site.Finish(c, signUpPath, page.Flash{MailedTo: input.Email})
	}
	status, form := a.refusedUser(c, err)
	return a.drawSignUp(c, status, form)
}

func (a Auth) drawSignUp(c echo.Context, status int, form views.UserForm) error {
	policy := a.Site.Catalogs.Current().SignUp
	form.AsksEmail, form.AsksName = true, true
	return page.Render(c, status, views.SignUp(a.Site.Frame(c), views.SignUpPage{
		Form: form, IsOpen: policy.IsOpen, Domains: policy.Domains, CanMail: a.Users.CanMail,
		MailedTo: page.FlashOf(c).MailedTo, Provider: a.providerLink(homePath),
	}))
}

func newUserIn(c echo.Context) accounts.NewUser {
	return accounts.NewUser{Email: page.Field(c, "email"), Name: page.Field(c, "name"), Password: page.Field(c, "password")}
}

// refusedUser is the form as it was sent, without its password.
func (a Auth) refusedUser(c echo.Context, err error) (int, views.UserForm) {
	status, problems := a.Site.Explain(c, err, "email", "name", "password")
	return status, views.UserForm{Email: page.Field(c, "email"), Name: page.Field(c, "name"), Problems: problems}
}
