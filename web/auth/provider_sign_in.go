package auth

import (
	"crypto/hmac"
	"crypto/rand"
	"encoding/hex"
	"net/url"
	"strings"
	"time"

	"github.com/labstack/echo/v4"

	"farebox/models"
	"farebox/views"
	"farebox/views/ui"
	"farebox/web/page"
)

const (
	tripCookie   = "oidc"
	tripLifetime = 10 * time.Minute
)

func (a Auth) providerLink(next string) ui.Link {
	if a.Provider == nil {
		return ui.Link{}
	}
	return ui.Link{Label: "Continue with " + a.Provider.Name, URL: withNext(providerPath, next)}
}

// tripOf derives a visit's secrets from one that only this browser holds, so that any node can finish it.
func (a Auth) tripOf(secret string) trip {
	derive := func(purpose string) string { return hex.EncodeToString(a.Site.SecretKey.Sign("oidc "+purpose, secret)) }
	return trip{state: derive("state"), nonce: derive("nonce"), verifier: derive("verifier"), callback: a.Site.PublicURL.String() + CallbackPath}
}

func (a Auth) goToProvider(c echo.Context) error {
	if a.Provider == nil {
		return echo.ErrNotFound
	}
	secret, next := rand.Text(), localPage(c.QueryParam("next"))
	door, err := a.Provider.door(c.Request().Context(), a.tripOf(secret))
	if err != nil {
		return a.providerFailed(c, err, next)
	}
	a.Site.SetCookie(c, tripCookie, secret+"."+url.QueryEscape(next), tripLifetime)
	return page.Redirect(c, door)
}

func (a Auth) returnFromProvider(c echo.Context) error {
	if a.Provider == nil {
		return echo.ErrNotFound
	}
	secret, escaped, _ := strings.Cut(a.Site.Cookie(c, tripCookie), ".")
	wanted, _ := url.QueryUnescape(escaped)
	visit, next := a.tripOf(secret), localPage(wanted)
	if secret == "" || !hmac.Equal([]byte(c.QueryParam("state")), []byte(visit.state)) {
		return a.refuseSignIn(c, models.Errorf(models.Invalid, "That sign-in was not begun in this browser, or has timed out. Try again."), next)
	}
	a.Site.ClearCookie(c, tripCookie)
	if c.QueryParam("code") == "" {
		return a.refuseSignIn(c, models.Errorf(models.Unauthorized, "%s did not sign you in.", a.Provider.Name), next)
	}
	claims, err := a.Provider.redeem(c.Request().Context(), visit, c.QueryParam("code"))
	if err != nil {
		return a.providerFailed(c, err, next)
	}
	pass, err := a.Users.SignInWith(c.Request().Context(), deviceOf(c), claims)
	if err != nil {
		return a.refuseSignIn(c, err, next)
	}
	return a.enter(c, pass, next)
}

func (a Auth) providerFailed(c echo.Context, err error, next string) error {
	a.Site.Logger.Warn("signing in through the identity provider failed", "error", err)
	return a.refuseSignIn(c, models.Errorf(models.Unauthorized, "Signing in with %s did not work. Try again, or use your password.", a.Provider.Name), next)
}

func (a Auth) refuseSignIn(c echo.Context, err error, next string) error {
	status, problems := a.Site.Explain(c, err)
	return a.drawSignIn(c, status, views.SignInPage{Next: next, Problems: problems})
}
