// Package portal holds the customers' pages. Its handlers parse, call a use case, and render.
package portal

import (
	"net/url"

	"github.com/labstack/echo/v4"

	"farebox/billing/accounts"
	"farebox/web/export"
	"farebox/web/gateway"
	"farebox/web/page"
	"farebox/web/statement"
)

const (
	keysPath   = "/dashboard/keys"
	ledgerPath = "/dashboard/ledger"
)

// Portal holds the pages.
type Portal struct {
	statement.Reader
	Site    *page.Site
	Users   *accounts.Authenticator
	Gateway *gateway.Gateway
	// APIURL is where the samples send their calls.
	APIURL *url.URL
}

// Mount registers the pages on the group at /dashboard, which must require a user.
func (p Portal) Mount(dashboard *echo.Group) {
	dashboard.Use(p.seat)
	show := func(path string, handler echo.HandlerFunc, right accounts.Right) {
		dashboard.Match(page.Methods(), path, handler, p.require(right))
	}
	act := func(path string, handler echo.HandlerFunc, right accounts.Right) {
		dashboard.POST(path, handler, p.require(right))
	}
	show("", p.showOverview, accounts.See)
	dashboard.Match(page.Methods(), "/", func(c echo.Context) error { return page.Redirect(c, "/dashboard") })

	exports := export.NewDesk(p.Site.Logger)
	show("/usage", p.showUsage, accounts.See)
	show("/usage.csv", exports.Serve(p.usageFile), accounts.See)
	show("/ledger", p.showLedger, accounts.See)
	show("/ledger.csv", exports.Serve(p.ledgerFile), accounts.See)
	show("/logs", p.listLogs, accounts.See)
	show("/logs.csv", exports.Serve(p.logFile), accounts.See)
	show("/logs/:id", p.showLog, accounts.See)

	show("/keys", p.listKeys, accounts.See)
	act("/keys", p.createKey, accounts.ManageKeys)
	show("/keys/:id/revoke", p.askToRevokeKey, accounts.ManageKeys)
	act("/keys/:id/revoke", p.revokeKey, accounts.ManageKeys)
}
