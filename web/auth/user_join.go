package auth

import (
	"net/http"

	"github.com/labstack/echo/v4"

	"farebox/billing/accounts"
	"farebox/models"
	"farebox/views"
	"farebox/web/page"
)

func (a Auth) showJoin(c echo.Context) error { return a.drawJoin(c, http.StatusOK, views.UserForm{}) }

func (a Auth) join(c echo.Context) error {
	pass, err := a.Users.Join(c.Request().Context(), deviceOf(c), c.Param("token"), newUserIn(c))
	if err != nil {
		status, form := a.refusedUser(c, err)
		return a.drawJoin(c, status, form)
	}
	return a.enter(c, pass, homePath)
}

func (a Auth) drawJoin(c echo.Context, status int, form views.UserForm) error {
	link, err := a.Users.Link(c.Request().Context(), c.Param("token"), accounts.JoinPurposes()...)
	if err != nil {
		return a.explainDeadLink(c, err, signUpPath)
	}
	form.Email, form.AsksName = link.Email, true
	return page.Render(c, status, views.Join(a.Site.Frame(c), form))
}

// explainDeadLink leads to the page that gives a new one. Any other error stays one.
func (a Auth) explainDeadLink(c echo.Context, err error, renewPath string) error {
	if !models.HasCode(err, models.NotFound) {
		return err
	}
	return page.Render(c, http.StatusNotFound, views.DeadLink(a.Site.Frame(c), renewPath))
}
