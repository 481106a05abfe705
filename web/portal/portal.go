// Package portal holds the customers' pages. Its handlers parse, call a use case, and render.
package portal

import (
	"net/url"
	"slices"

	"github.com/labstack/echo/v4"

	"farebox/billing/accounts"
	"farebox/models"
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
	Site *page.Site
	// APIURL is where the samples send their calls.
	APIURL *url.URL
}

// Mount registers the pages on the group at /dashboard, which must require a user.
func (p Portal) Mount(dashboard *echo.Group) {
	dashboard.Match(page.Methods(), "", p.showOverview)
	dashboard.Match(page.Methods(), "/", func(c echo.Context) error { return page.Redirect(c, "/dashboard") })
	dashboard.Match(page.Methods(), "/keys", p.listKeys)
	dashboard.POST("/keys", p.createKey)
	dashboard.Match(page.Methods(), "/keys/:id/revoke", p.askToRevokeKey)
	dashboard.POST("/keys/:id/revoke", p.revokeKey)
	dashboard.Match(page.Methods(), "/ledger", p.showLedger)
}

// currentAccount is the account that the user's pages show.
func (p Portal) currentAccount(c echo.Context) (accounts.Summary, error) {
	ctx, actor := c.Request().Context(), page.Actor(c)
	own, err := p.Accounts.AccountsOf(ctx, actor.User.ID)
	if err != nil {
		return accounts.Summary{}, err
	}
	if len(own) == 0 {
		return accounts.Summary{}, models.Errorf(models.Forbidden, "You belong to no open account. Ask the operator for one.")
	}
	return p.Accounts.Account(ctx, actor, own[0].ID)
}

// ownAccount is the account that a form names. Here even an admin reaches only their own.
func (p Portal) ownAccount(c echo.Context, id models.ID) (accounts.Summary, error) {
	ctx, actor := c.Request().Context(), page.Actor(c)
	own, err := p.Accounts.AccountsOf(ctx, actor.User.ID)
	if err != nil {
		return accounts.Summary{}, err
	}
	if !slices.ContainsFunc(own, func(account models.Account) bool { return account.ID == id }) {
		return accounts.Summary{}, models.Errorf(models.NotFound, "That account is closed, or is not one of yours. Nothing was changed.")
	}
	return p.Accounts.Account(ctx, actor, id)
}
