package auth

import (
	"cmp"
	"net/http"

	"github.com/labstack/echo/v4"

	"farebox/models"
	"farebox/views"
	"farebox/web/page"
)

func (a Auth) showAdminOffer(c echo.Context) error {
	return a.drawAdminOffer(c, http.StatusOK, views.UserForm{})
}

func (a Auth) becomeAdmin(c echo.Context) error {
	pass, err := a.Users.BecomeAdmin(c.Request().Context(), deviceOf(c), c.Param("token"), newUserIn(c))
	if err != nil {
		status, form := a.refusedUser(c, err)
		return a.drawAdminOffer(c, status, form)
	}
	return a.enter(c, pass, homePath)
}

func (a Auth) drawAdminOffer(c echo.Context, status int, form views.UserForm) error {
	offer, err := a.Users.AdminOffer(c.Request().Context(), c.Param("token"))
	if models.HasCode(err, models.NotFound) {
		return page.Render(c, http.StatusNotFound, views.DeadAdminLink(a.Site.Frame(c)))
	}
	if err != nil {
		return err
	}
	form.Email, form.AsksEmail, form.AsksName = cmp.Or(offer.Email, form.Email), offer.Email == "", !offer.HasUser
	return page.Render(c, status, views.BecomeAdmin(a.Site.Frame(c), form))
}
