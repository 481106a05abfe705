// Package admin holds the operator's pages. Its handlers parse, call a use case, and render.
package admin

import (
	"github.com/labstack/echo/v4"

	"farebox/billing/accounts"
	"farebox/web/page"
	"farebox/web/statement"
)

const homePath = "/admin"

// Console holds the pages.
type Console struct {
	statement.Reader
	Site *page.Site
}

// Mount registers the pages on the group at /admin, which must require an admin.
func (a Console) Mount(admin *echo.Group) {
	goHome := func(c echo.Context) error { return page.Redirect(c, homePath) }
	admin.Match(page.Methods(), "", a.listAccounts)
	admin.Match(page.Methods(), "/", goHome)
	admin.Match(page.Methods(), "/accounts", goHome)
	admin.Match(page.Methods(), "/accounts/:id", a.showAccount)
	// A form with a mistake is drawn at the address that it was posted to.
	admin.Match(page.Methods(), "/accounts/:id/adjustments", a.showAccount)
	admin.POST("/accounts/:id/adjustments", a.adjustCredits)

	admin.Match(page.Methods(), "/users", a.listUsers)
	admin.POST("/users", a.linkToJoin)
	admin.Match(page.Methods(), "/users/:id", a.showUser)
	admin.POST("/users/:id/verify-link", a.linkForUser(a.Accounts.LinkToVerify))
	admin.POST("/users/:id/reset-link", a.linkForUser(a.Accounts.LinkToReset))
	admin.Match(page.Methods(), "/users/:id/two-step", a.askToTakeTOTP)
	admin.POST("/users/:id/two-step", a.takeTOTP)

	admin.Match(page.Methods(), "/import", a.showImport)
	admin.POST("/import", a.previewImport)
	admin.Match(page.Methods(), "/import/confirm", a.showImport)
	admin.POST("/import/confirm", a.confirmImport)
}

func (a Console) accountInPath(c echo.Context) (accounts.Summary, error) {
	id, err := page.PathID(c)
	if err != nil {
		return accounts.Summary{}, err
	}
	return a.Accounts.Account(c.Request().Context(), page.Actor(c), id)
}
