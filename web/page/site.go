// Package page is what every page's handler needs: the frame and headers around a view,
// cookies, protection of forms, messages that survive a redirect, and error pages.
package page

import (
	"bytes"
	"context"
	"fmt"
	"log/slog"
	"net/http"
	"net/url"
	"sync/atomic"

	"github.com/a-h/templ"
	"github.com/labstack/echo/v4"

	"farebox/billing/accounts"
	"farebox/billing/catalog/versions"
	"farebox/models"
	"farebox/static"
	"farebox/views/ui"
)

// The playground's script talks to us. A catalog's logo may be on another host, and a form may lead on to Stripe.
const contentSecurityPolicy = "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; " +
	"form-action 'self'%s; base-uri 'none'; frame-ancestors 'none'; img-src 'self'%s"

const logoOriginKey, formTargetsKey = "farebox.logo_origin", "farebox.form_targets"

// LetFormsLeadTo lets this page's forms be answered with a redirect to other sites.
func LetFormsLeadTo(c echo.Context, sources string) { c.Set(formTargetsKey, " "+sources) }

// Site draws pages.
type Site struct {
	Catalogs  *versions.Store
	Files     static.Files
	PublicURL *url.URL
	SecretKey models.SecretKey
	Clock     models.Clock
	Logger    *slog.Logger
	CanMail   bool
	// IsTestMode says that payments are taken with a test key.
	TakesPayments, IsTestMode bool
	// Announcement, if it has a text, stands at the top of every page.
	Announcement ui.Banner

	brand atomic.Pointer[brandFiles]
}

// Frame is what this request's page shows around its content.
func (s *Site) Frame(c echo.Context) ui.Frame {
	version, visit := s.Catalogs.Current(), visitOf(c)
	brand, files := version.Brand, s.brandOf(version)
	frame := ui.Frame{
		Product: version.Title(), Unit: ui.Unit(brand.CreditWord), SupportURL: brand.SupportURL, TermsURL: brand.TermsURL,
		CanSignUp: !version.SignUp.IsByInvitation(), Path: c.Request().URL.Path, CSRFToken: s.csrfToken(visit), Notice: visit.flash.Notice,
		Warning: visit.flash.Warning, Banners: visit.banners, TakesPayments: s.TakesPayments, IsTestMode: s.IsTestMode, Announcement: s.Announcement,
		Assets: ui.Assets{
			Style: s.Files.Style.Path(), Script: s.Files.Script.Path(), Icon: s.Files.Icon.Path(), Accent: files.accent.Path(), Logo: files.logo.Path(),
		},
	}
	if logo := brand.Logo; logo != nil && logo.URL != nil {
		frame.Assets.Logo = logo.URL.String()
		c.Set(logoOriginKey, " https://"+logo.URL.Host)
	}
	if visit.user != nil {
		frame.Person = &ui.Person{Email: visit.user.Email, IsStaff: visit.user.IsAdmin || visit.user.IsSupport}
		frame.Subject, frame.IsReadOnly = subjectOf(c), isConsole(c) && !visit.user.IsAdmin
	}
	for _, membership := range visit.memberships {
		seat := seatOf(membership)
		if frame.Person.Seats = append(frame.Person.Seats, seat); membership.ID == visit.account.ID {
			frame.Account = &seat
		}
	}
	return frame
}

func seatOf(membership accounts.Membership) ui.Seat {
	seat := ui.Seat{
		ID: membership.ID.String(), Name: membership.Name, Standing: "Personal account", CanManageKeys: accounts.ManageKeys.Allows(membership.Role),
	}
	if membership.Kind == models.Organization {
		seat.Standing = "Organization · " + ui.Capital(string(membership.Role))
	}
	return seat
}

// Render sends a page. It is drawn whole first, so that a failure leaves room for an error page.
func Render(c echo.Context, status int, view templ.Component) error {
	var html bytes.Buffer
	if err := view.Render(c.Request().Context(), &html); err != nil {
		return err
	}
	Protect(c)
	return c.HTMLBlob(status, html.Bytes())
}

// Stream sends a page as it is drawn, however long that takes. A failure can only cut it short.
func Stream(c echo.Context, view templ.Component) error {
	Protect(c)
	c.Response().Header().Set(echo.HeaderContentType, echo.MIMETextHTMLCharsetUTF8)
	c.Response().Header().Set("X-Accel-Buffering", "no") // for nginx
	c.Response().WriteHeader(http.StatusOK)
	return view.Render(context.WithoutCancel(c.Request().Context()), c.Response())
}

// Redirect sends the browser to another of our pages.
func Redirect(c echo.Context, path string) error {
	Protect(c)
	return c.Redirect(http.StatusSeeOther, path)
}

// Protect sets the headers that every answer of a page's handler has.
func Protect(c echo.Context) {
	header := c.Response().Header()
	logoOrigin, _ := c.Get(logoOriginKey).(string)
	formTargets, _ := c.Get(formTargetsKey).(string)
	header.Set("Content-Security-Policy", fmt.Sprintf(contentSecurityPolicy, formTargets, logoOrigin))
	header.Set("X-Content-Type-Options", "nosniff")
	header.Set("X-Frame-Options", "DENY")
	// A link's token is in its address, and the upstream shares our origin.
	header.Set("Referrer-Policy", "no-referrer")
	header.Set("Cache-Control", "no-store")
}

// Methods are those by which a page is read.
func Methods() []string { return []string{http.MethodGet, http.MethodHead} }
