package auth

import (
	"net/http"

	"github.com/labstack/echo/v4"

	"farebox/models"
	"farebox/views"
	"farebox/web/page"
)

func (a Auth) showForgotten(c echo.Context) error {
	return a.drawForgotten(c, http.StatusOK, views.UserForm{})
}

func (a Auth) askForReset(c echo.Context) error {
	email := page.Field(c, "email")
	if err := a.Users.AskForReset(c.Request().Context(), deviceOf(c), email); err != nil {
		status, form := a.refusedUser(c, err)
		return a.drawForgotten(c, status, form)
	}
	return a.Site.Finish(c, resetPath, page.Flash{MailedTo: email})
}

func (a Auth) drawForgotten(c echo.Context, status int, form views.UserForm) error {
	return page.Render(c, status, views.Forgotten(a.Site.Frame(c), views.ForgottenPage{Form: form, CanMail: a.Users.CanMail, MailedTo: page.FlashOf(c).MailedTo}))
}

func (a Auth) showReset(c echo.Context) error { return a.drawReset(c, http.StatusOK, views.UserForm{}) }

func (a Auth) resetPassword(c echo.Context) error {
	pass, err := a.Users.ResetPassword(c.Request().Context(), deviceOf(c), c.Param("token"), page.Field(c, "password"))
	if err != nil {
		status, form := a.refusedUser(c, err)
		return a.drawReset(c, status, form)
	}
	return a.enter(c, pass, homePath)
}

func (a Auth) drawReset(c echo.Context, status int, form views.UserForm) error {
	link, err := a.Users.Link(c.Request().Context(), c.Param("token"), models.ResetLink)
	if err != nil {
		return a.explainDeadLink(c, err, resetPath)
	}
	form.Email = link.Email
	return page.Render(c, status, views.ResetPassword(a.Site.Frame(c), form))
}
