package gateway

import (
	"net/http"
	"slices"
	"strings"
)

// sandbox gives an answer that a browser opens an origin of its own, with no script.
const sandbox = "sandbox; default-src 'none'; img-src data: 'self'; media-src 'self'; style-src 'unsafe-inline'; frame-ancestors 'none'"

// copyAnswerHeaders passes on the upstream's headers, less those that are Farebox's to send.
func (c *call) copyAnswerHeaders(upstream http.Header) {
	header := c.w.Header()
	// On the API's own host the upstream is at home. On any other, it shares the dashboard's origin.
	sharesOrigin := !c.APIHost.Serves(c.r)
	connection := upstream["Connection"]
	for name, values := range upstream {
		if isHopByHop(name, connection) || c.isOursToAnswer(name) || (sharesOrigin && actsOnOrigin(name)) {
			continue
		}
		if name == "Set-Cookie" {
			values = slices.DeleteFunc(values, isDashboardCookie)
		}
		header[name] = values
	}
	if header["Content-Type"] == nil {
		header["Content-Type"] = nil // keeps Go from guessing one
	}
	if sharesOrigin {
		setHeaders(header, "Content-Security-Policy", sandbox, "X-Content-Type-Options", "nosniff")
	}
}

func (c *call) copyTrailers() {
	for name, values := range c.exchange.Trailer {
		if !c.isOursToAnswer(name) && !actsOnOrigin(name) {
			c.w.Header()[http.TrailerPrefix+name] = values
		}
	}
}

func (c *call) isOursToAnswer(name string) bool {
	return c.target.Dialect.Owns(name) || strings.HasPrefix(name, "X-Farebox-") ||
		(c.target.CORS != nil && strings.HasPrefix(name, "Access-Control-"))
}

// actsOnOrigin reports whether a header changes how a browser treats the whole origin.
func actsOnOrigin(name string) bool {
	switch name {
	case "Set-Cookie", "Set-Cookie2", "Clear-Site-Data", "Service-Worker-Allowed", "Strict-Transport-Security",
		"Alt-Svc", "Nel", "Report-To", "Reporting-Endpoints":
		return true
	}
	return false
}
