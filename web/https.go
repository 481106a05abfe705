package web

import (
	"net/http"
	"net/url"
	"strings"

	"github.com/labstack/echo/v4"

	"farebox/models"
	"farebox/web/problem"
)

// stayOnHTTPS has browsers keep to HTTPS on this host for a year. Other hosts of the domain are not ours to bind.
func stayOnHTTPS(next echo.HandlerFunc) echo.HandlerFunc {
	return func(c echo.Context) error {
		c.Response().Header().Set(echo.HeaderStrictTransportSecurity, "max-age=31536000")
		return next(c)
	}
}

// wantsHSTS leaves localhost out, since the rule would hold for every other server on the machine too.
func wantsHSTS(public *url.URL) bool {
	return public.Scheme == "https" && public.Hostname() != "localhost"
}

// ToHTTPS is what plain HTTP gets on a node that serves HTTPS itself.
//
// A request with a key or a body is refused. Were it redirected, its client would work, and go on sending secrets in the clear.
func (h *Handler) ToHTTPS(w http.ResponseWriter, r *http.Request) {
	base := h.config.PublicURL
	// The request's port is the plain one, so only its name can tell the two hosts apart.
	if name := (&url.URL{Host: r.Host}).Hostname(); !strings.EqualFold(name, base.Hostname()) && strings.EqualFold(name, h.config.APIURL.Hostname()) {
		base = h.config.APIURL
	}
	hasKey := r.Header["Authorization"] != nil || r.Header["X-Api-Key"] != nil
	if !hasKey && (r.Method == http.MethodGet || r.Method == http.MethodHead) {
		target := url.URL{Scheme: base.Scheme, Host: base.Host, Path: r.URL.Path, RawPath: r.URL.RawPath, RawQuery: r.URL.RawQuery}
		http.Redirect(w, r, target.String(), http.StatusPermanentRedirect)
		return
	}
	detail := "Use " + base.String() + "."
	if hasKey {
		detail += " The key was sent unencrypted, so replace it."
	}
	w.Header().Set(echo.HeaderXRequestID, models.NewID(h.config.DB.Now()).String())
	problem.Document{Status: http.StatusForbidden, Code: "https_required", Detail: detail}.Write(w)
}
