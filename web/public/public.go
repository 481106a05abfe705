// Package public holds the pages that anyone may read. They are drawn from the catalog in force, with no query.
package public

import (
	"net/url"

	"github.com/labstack/echo/v4"

	"farebox/web/page"
)

// Pages holds the pages.
type Pages struct {
	Site *page.Site
	// APIURL is where the samples send their calls.
	APIURL *url.URL
}

// Mount registers the pages. Recognise must admit a signed-in user, and let everyone else pass.
func (p Pages) Mount(e *echo.Echo, recognise echo.MiddlewareFunc) {
	e.Match(page.Methods(), "/pricing", p.showPricing, recognise)
	e.Match(page.Methods(), "/docs", p.showDocs, recognise)
	// The server sends only a browser here, and only if no operation has the path.
	e.GET("/", leadHome, recognise)
}

func leadHome(c echo.Context) error {
	if page.Actor(c).User != nil {
		return page.Redirect(c, "/dashboard")
	}
	return page.Redirect(c, "/pricing")
}
