package portal

import (
	"net/http"
	"strings"

	"github.com/labstack/echo/v4"

	"farebox/billing/accounts"
	"farebox/models"
	"farebox/views"
	"farebox/views/ui"
	"farebox/web/page"
)

func (p Portal) showSettings(c echo.Context) error {
	return p.drawSettings(c, http.StatusOK, ui.Refused{})
}

func (p Portal) drawSettings(c echo.Context, status int, refused ui.Refused) error {
	ctx, actor, account := c.Request().Context(), page.Actor(c), page.Account(c)
	user := *actor.User
	shown := views.SettingsPage{
		Refused: refused, Name: user.Name, Email: user.Email, IsVerified: user.IsVerified, Unverified: accounts.UnverifiedAddress(user),
		HasPassword: user.PasswordHash != "", HasTOTP: user.HasTOTP, CanMail: p.Users.CanMail, RecoveryCodes: strings.Fields(page.FlashOf(c).Secret),
	}
	if account.Kind == models.Organization && accounts.ManageTeam.Allows(account.Role) {
		shown.Organization, shown.CanClose = account.Name, accounts.Own.Allows(account.Role)
	}
	devices, err := p.Users.Devices(ctx, actor)
	if err != nil {
		return err
	}
	for _, device := range devices {
		shown.Devices = append(shown.Devices, views.Device{
			ID: device.ID.String(), UserAgent: device.UserAgent, IP: device.IP, SignedInAt: device.CreatedAt, SeenAt: device.SeenAt, IsThis: device.ID == actor.SignIn,
		})
	}
	if shown.RecoveryCodesLeft, err = p.Users.RecoveryCodesLeft(ctx, actor); err != nil {
		return err
	}
	return page.Render(c, status, views.Settings(p.Site.Frame(c), shown))
}

// settle ends one of the settings' forms, with its notice or with what was wrong.
func (p Portal) settle(c echo.Context, form string, err error, flash page.Flash) error {
	if err != nil {
		status, refused := p.Site.ExplainForm(c, err, form, "name", "email", "password", "current_password")
		return p.drawSettings(c, status, refused)
	}
	return p.Site.Finish(c, settingsPath, flash)
}

func (p Portal) renameUser(c echo.Context) error {
	err := p.Accounts.RenameUser(c.Request().Context(), page.Actor(c), page.Field(c, "name"))
	return p.settle(c, "profile", err, page.Flash{Notice: "Your name is saved."})
}

func (p Portal) renameOrganization(c echo.Context) error {
	err := p.Accounts.RenameOrganization(c.Request().Context(), page.Actor(c), page.Account(c).ID, page.Field(c, "name"))
	if err != nil && !models.HasCode(err, models.Invalid) {
		return err
	}
	return p.settle(c, "organization", err, page.Flash{Notice: "The organization is renamed."})
}

func (p Portal) changePassword(c echo.Context) error {
	err := p.Users.ChangePassword(c.Request().Context(), page.Actor(c), page.Field(c, "current_password"), page.Field(c, "password"))
	return p.settle(c, "password", err, page.Flash{Notice: "Your password is changed, and your other devices are signed out."})
}

func (p Portal) signOutDevice(c echo.Context) error {
	id, isOne := models.ParseID(page.Field(c, "device"))
	notice := "That device is signed out."
	if !isOne {
		id, notice = models.ID{}, "Your other devices are signed out."
	}
	return p.settle(c, "devices", p.Users.SignOutDevice(c.Request().Context(), page.Actor(c), id), page.Flash{Notice: notice})
}
