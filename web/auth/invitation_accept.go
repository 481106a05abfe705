package auth

import (
	"cmp"
	"net/http"

	"github.com/labstack/echo/v4"

	"farebox/billing/accounts"
	"farebox/models"
	"farebox/views"
	"farebox/web/page"
)

func (a Auth) showInvitation(c echo.Context) error {
	return a.drawInvitation(c, http.StatusOK, views.InvitationPage{})
}

func (a Auth) acceptInvitation(c echo.Context) error {
	input := accounts.NewAdmin{Email: page.Field(c, "email"), Name: page.Field(c, "name"), Password: page.Field(c, "password")}
	token, err := a.Users.AcceptInvitation(c.Request().Context(), deviceOf(c), c.Param("token"), input)
	if err != nil {
		status, problems := a.Site.Explain(c, err, "email", "name", "password")
		return a.drawInvitation(c, status, views.InvitationPage{Email: input.Email, Name: input.Name, Problems: problems})
	}
	return a.enter(c, token, homePath)
}

func (a Auth) drawInvitation(c echo.Context, status int, form views.InvitationPage) error {
	invitation, err := a.Users.Invitation(c.Request().Context(), c.Param("token"))
	if models.HasCode(err, models.NotFound) {
		return page.Render(c, http.StatusNotFound, views.DeadInvitation(a.Site.Frame(c)))
	}
	if err != nil {
		return err
	}
	form.Email = cmp.Or(invitation.Email, form.Email)
	form.IsFirst, form.IsReset = invitation.Email == "", invitation.HasUser
	form.MinPasswordLength = accounts.MinPasswordLength
	return page.Render(c, status, views.Invitation(a.Site.Frame(c), form))
}
