package page

import (
	"net/http"
	"time"

	"github.com/labstack/echo/v4"
)

// Cookie returns the value of one of our cookies, or "".
func (s *Site) Cookie(c echo.Context, name string) string {
	cookie, err := c.Cookie(s.cookieName(name))
	if err != nil {
		return ""
	}
	return cookie.Value
}

// SetCookie sets a cookie that scripts cannot read. With no lifetime it lasts until the browser closes.
func (s *Site) SetCookie(c echo.Context, name, value string, lifetime time.Duration) {
	c.SetCookie(&http.Cookie{
		Name: s.cookieName(name), Value: value, Path: "/", MaxAge: int(lifetime / time.Second),
		Secure: s.isSecure(), HttpOnly: true, SameSite: http.SameSiteLaxMode,
	})
}

// ClearCookie has the browser drop a cookie.
func (s *Site) ClearCookie(c echo.Context, name string) { s.SetCookie(c, name, "", -time.Second) }

// cookieName has the prefix by which the gateway keeps our cookies from the upstream.
func (s *Site) cookieName(name string) string {
	if s.isSecure() {
		return "__Host-farebox_" + name
	}
	return "farebox_" + name
}

func (s *Site) isSecure() bool { return s.PublicURL.Scheme == "https" }
