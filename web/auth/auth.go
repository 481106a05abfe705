// Package auth signs users in and out, accepts admins' invitations, and guards the other pages.
package auth

import (
	"net/url"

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
}

// Mount registers the pages.
func (a Auth) Mount(e *echo.Echo) {
	e.Match(page.Methods(), signInPath, a.showSignIn, a.Site.AdmitVisitors)
	e.POST(signInPath, a.submitSignIn, a.Site.AdmitVisitors)
	e.POST(signOutPath, a.signOut, a.RequireUser)
	e.Match(page.Methods(), InvitationPath(":token"), a.showInvitation, a.Site.AdmitVisitors)
	e.POST(InvitationPath(":token"), a.acceptInvitation, a.Site.AdmitVisitors)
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

// RequireAdmin is RequireUser, and refuses those who are not admins.
func (a Auth) RequireAdmin(next echo.HandlerFunc) echo.HandlerFunc {
	return a.RequireUser(func(c echo.Context) error {
		if !page.Actor(c).IsAdmin() {
			return models.Errorf(models.Forbidden, "Only an admin can open this page.")
		}
		return next(c)
	})
}

func (a Auth) signedIn(c echo.Context) (user *models.User, token string, err error) {
	if token = a.Site.Cookie(c, signInCookie); token != "" {
		user, err = a.Users.SignedIn(c.Request().Context(), token)
	}
	return user, token, err
}

// enter gives the browser its new token, ends the one that it had, and sends it on.
func (a Auth) enter(c echo.Context, token, path string) error {
	a.Site.SetCookie(c, signInCookie, token, accounts.SignInLifetime)
	if former := a.Site.Cookie(c, signInCookie); former != "" {
		if err := a.Users.SignOut(c.Request().Context(), former); err != nil {
			return err
		}
	}
	return page.Redirect(c, path)
}

// signInPathFrom remembers the page that was asked for, unless it was the target of a form.
func signInPathFrom(c echo.Context) string {
	if wanted := localPage(c.Request().URL.RequestURI()); page.IsRead(c) && wanted != homePath {
		return signInPath + "?next=" + url.QueryEscape(wanted)
	}
	return signInPath
}

func deviceOf(c echo.Context) accounts.Device {
	return accounts.Device{IP: c.RealIP(), UserAgent: c.Request().UserAgent()}
}
