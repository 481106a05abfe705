package portal

import (
	"net/http"
	"strings"

	"github.com/boombuler/barcode/qr"
	"github.com/labstack/echo/v4"

	"farebox/models"
	"farebox/views"
	"farebox/views/ui"
	"farebox/web/page"
)

const totpAppPath = settingsPath + "/two-step/app"

// changeTOTP serves one form with several buttons, since each needs the password.
func (p Portal) changeTOTP(c echo.Context) error {
	ctx, actor, password := c.Request().Context(), page.Actor(c), page.Field(c, "current_password")
	switch page.Field(c, "intent") {
	case "begin":
		if err := p.Users.BeginTOTP(ctx, actor, password); err != nil {
			return p.settle(c, "totp", err, page.Flash{})
		}
		return page.Redirect(c, p.Site.Frame(c).URL(totpAppPath))
	case "renew":
		codes, err := p.Users.RenewRecoveryCodes(ctx, actor, password)
		return p.settle(c, "totp", err, page.Flash{Notice: "Your old recovery codes no longer work.", Secret: strings.Join(codes, " ")})
	case "end":
		return p.settle(c, "totp", p.Users.EndTOTP(ctx, actor, password), page.Flash{Notice: "Two-step sign-in is off."})
	}
	return models.Errorf(models.Invalid, "The form did not say what to do.")
}

func (p Portal) showTOTPSetUp(c echo.Context) error {
	return p.drawTOTPSetUp(c, http.StatusOK, ui.Problems{})
}

func (p Portal) confirmTOTP(c echo.Context) error {
	codes, err := p.Users.ConfirmTOTP(c.Request().Context(), page.Actor(c), page.Field(c, "code"))
	if models.HasCode(err, models.Conflict) {
		return p.settle(c, "totp", err, page.Flash{})
	}
	if err != nil {
		status, problems := p.Site.Explain(c, err, "code")
		return p.drawTOTPSetUp(c, status, problems)
	}
	return p.Site.Finish(c, settingsPath, page.Flash{Notice: "Two-step sign-in is on, and your other devices are signed out.", Secret: strings.Join(codes, " ")})
}

func (p Portal) drawTOTPSetUp(c echo.Context, status int, problems ui.Problems) error {
	key, err := p.Users.PendingTOTP(page.Actor(c))
	if err != nil {
		return err
	}
	if key == nil {
		return page.Redirect(c, p.Site.Frame(c).URL(settingsPath))
	}
	code, err := qr.Encode(key.URL(), qr.M, qr.Auto)
	if err != nil {
		return err
	}
	return page.Render(c, status, views.SetUpTOTP(p.Site.Frame(c), code, key.Secret(), problems))
}
