// Package page is what every page's handler needs: the frame and headers around a view,
// cookies, protection of forms, messages that survive a redirect, and error pages.
package page

import (
	"bytes"
	"crypto/hmac"
	"crypto/sha256"
	"log/slog"
	"net/http"
	"net/url"

	"github.com/a-h/templ"
	"github.com/labstack/echo/v4"

	"farebox/billing/catalog/versions"
	"farebox/models"
	"farebox/static"
	"farebox/views/ui"
)

const contentSecurityPolicy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; " +
	"form-action 'self'; base-uri 'none'; frame-ancestors 'none'"

// Site draws pages.
type Site struct {
	Catalogs  *versions.Store
	Files     static.Files
	PublicURL *url.URL
	SecretKey []byte
	Clock     models.Clock
	Logger    *slog.Logger
}

// Frame is what this request's page shows around its content.
func (s *Site) Frame(c echo.Context) ui.Frame {
	frame := ui.Frame{
		Product: "Farebox",
		Assets:  ui.Assets{Style: s.Files.Style.Path(), Script: s.Files.Script.Path(), Icon: s.Files.Icon.Path()},
		Path:    c.Request().URL.Path,
	}
	if catalog := s.Catalogs.Current(); catalog != nil && catalog.Name != "" {
		frame.Product = catalog.Name
	}
	visit := visitOf(c)
	frame.CSRFToken, frame.Notice = s.csrfToken(visit), visit.flash.Notice
	if visit.user != nil {
		frame.Person = &ui.Person{Email: visit.user.Email, IsAdmin: visit.user.IsAdmin}
	}
	return frame
}

// Render sends a page. It is drawn whole first, so that a failure leaves room for an error page.
func Render(c echo.Context, status int, view templ.Component) error {
	var html bytes.Buffer
	if err := view.Render(c.Request().Context(), &html); err != nil {
		return err
	}
	protect(c.Response().Header())
	return c.HTMLBlob(status, html.Bytes())
}

// Redirect sends the browser to another of our pages.
func Redirect(c echo.Context, path string) error {
	protect(c.Response().Header())
	return c.Redirect(http.StatusSeeOther, path)
}

func protect(header http.Header) {
	header.Set("Content-Security-Policy", contentSecurityPolicy)
	header.Set("X-Content-Type-Options", "nosniff")
	header.Set("X-Frame-Options", "DENY")
	// An invitation's token is in its address, and the upstream shares our origin.
	header.Set("Referrer-Policy", "no-referrer")
	header.Set("Cache-Control", "no-store")
}

// Methods are those by which a page is read.
func Methods() []string { return []string{http.MethodGet, http.MethodHead} }

// sign derives a value that only this installation can, apart from those for any other purpose.
func (s *Site) sign(purpose, text string) []byte {
	mac := hmac.New(sha256.New, s.SecretKey)
	mac.Write([]byte(purpose + "\x00" + text))
	return mac.Sum(nil)
}
