// Package auth signs users up, in and out, resets passwords, and guards the other pages.
package auth

import (
	"github.com/labstack/echo/v4"

	"farebox/billing/accounts"
	"farebox/models"
	"farebox/web/page"
)

const signInCookie = "sign_in"

// Auth holds the pages and the guards.
type Auth struct {
	Site  *page.Site
	Users *accounts.Authenticator
	// Provider is nil if there is none.
	Provider *Provider
}

// Mount registers the pages.
func (a Auth) Mount(e *echo.Echo) {
	form := func(path string, show, submit echo.HandlerFunc) {
		e.Match(page.Methods(), path, show, a.Site.AdmitVisitors)
		e.POST(path, submit, a.Site.AdmitVisitors)
	}
	form(signInPath, a.unlessSignedIn(a.showSignIn), a.submitSignIn)
	form(codePath, a.askForCode, a.enterCode)
	form(signUpPath, a.unlessSignedIn(a.showSignUp), a.submitSignUp)
	form(resetPath, a.showForgotten, a.askForReset)
	form(models.SignUpLink.Path(":token"), a.showJoin, a.join)
	form(models.ResetLink.Path(":token"), a.showReset, a.resetPassword)
	form(models.AdminLink.Path(":token"), a.showAdminOffer, a.becomeAdmin)
	e.GET(providerPath, a.goToProvider, a.Site.AdmitVisitors)
	e.GET(CallbackPath, a.returnFromProvider, a.Site.AdmitVisitors)
	e.POST(signOutPath, a.signOut, a.RequireUser)
}

func (a Auth) unlessSignedIn(show echo.HandlerFunc) echo.HandlerFunc {
	return func(c echo.Context) error {
		user, _, err := a.signedIn(c)
		if err != nil {
			return err
		}
		if user != nil {
			return page.Redirect(c, localPage(c.QueryParam("next")))
		}
		return show(c)
	}
}

// RequireUser sends anyone who is not signed in to do so. Only the cookie counts, never a key or a token.
func (a Auth) RequireUser(next echo.HandlerFunc) echo.HandlerFunc {
	return func(c echo.Context) error {
		user, token, err := a.signedIn(c)
		if err != nil {
			return err
		}
		if user == nil {
			return page.Redirect(c, signInPathFrom(c))
		}
		if err := a.Site.Admit(c, user, token); err != nil {
			return err
		}
		return next(c)
	}
}

// Recognise is for a page that anyone may read, and which shows a signed-in user the way back.
func (a Auth) Recognise(next echo.HandlerFunc) echo.HandlerFunc {
	return func(c echo.Context) error {
		// Prices and docs need no database, so they outlast its outage.
		if user, token, err := a.signedIn(c); user != nil && err == nil {
			if err := a.Site.Admit(c, user, token); err != nil {
				return err
			}
		}
		return next(c)
	}
}

// RequireStaff is RequireUser for admins, and for support as long as they only read.
func (a Auth) RequireStaff(next echo.HandlerFunc) echo.HandlerFunc {
	return a.RequireUser(func(c echo.Context) error {
		if actor := page.Actor(c); !actor.IsStaff() {
			return models.Errorf(models.Forbidden, "Only an admin can open this page.")
		} else if !actor.IsAdmin() && !page.IsRead(c) {
			return models.Errorf(models.Forbidden, "Support can see everything here, and change nothing.")
		}
		return next(c)
	})
}

func (a Auth) signedIn(c echo.Context) (user *accounts.SignedIn, token string, err error) {
	if token = a.Site.Cookie(c, signInCookie); token != "" {
		user, err = a.Users.SignedIn(c.Request().Context(), deviceOf(c), token)
	}
	return user, token, err
}

// enter gives the browser its new token, ends the one that it had, and sends it on.
func (a Auth) enter(c echo.Context, pass accounts.Pass, path string) error {
	if pass.AwaitsCode {
		path = withNext(codePath, path)
	}
	a.Site.SetCookie(c, signInCookie, pass.Token, accounts.SignInLifetime)
	if former := a.Site.Cookie(c, signInCookie); former != "" {
		if err := a.Users.SignOut(c.Request().Context(), former); err != nil {
			return err
		}
	}
	return page.Redirect(c, path)
}

// signInPathFrom remembers the page that was asked for, unless it was the target of a form.
func signInPathFrom(c echo.Context) string {
	if page.IsRead(c) {
		return withNext(signInPath, localPage(c.Request().URL.RequestURI()))
	}
	return signInPath
}

func deviceOf(c echo.Context) accounts.Device {
	return accounts.Device{IP: c.RealIP(), UserAgent: c.Request().UserAgent()}
}
