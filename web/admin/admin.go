// Package admin holds the operator's pages. Its handlers parse, call a use case, and render.
package admin

import (
	"errors"

	"github.com/labstack/echo/v4"

	"farebox/billing/accounts"
	"farebox/billing/catalog"
	"farebox/billing/notify/webhooks"
	"farebox/billing/overview"
	"farebox/models"
	"farebox/views/ui"
	"farebox/web/endpoints"
	"farebox/web/export"
	"farebox/web/page"
	"farebox/web/statement"
)

const (
	homePath     = "/admin"
	accountsPath = "/admin/accounts"
)

// Console holds the pages.
type Console struct {
	statement.Reader
	Overview overview.Reader
	Webhooks *webhooks.Service
	Site     *page.Site
	Node     Node
}

// Node is what the console knows of the process that draws it.
type Node struct {
	CanMail, HasUpstreamFlag bool
	IsRedisDown              func() bool
	// CanServe refuses a catalog that needs a flag or a variable which the node lacks.
	CanServe func(*catalog.Catalog) error
}

// Mount registers the pages on the group at /admin, which must require staff. It returns the group of one account's pages.
func (a Console) Mount(admin *echo.Group) *echo.Group {
	admin.Use(a.requireSecondStep)
	show := func(path string, handler echo.HandlerFunc) { admin.Match(page.Methods(), path, handler) }
	form := func(path string, ask, do echo.HandlerFunc) {
		show(path, ask)
		admin.POST(path, do)
	}
	show("", a.showOverview)
	show("/", func(c echo.Context) error { return page.Redirect(c, homePath) })
	form("/accounts", a.listAccounts, a.createAccount)

	form("/catalog", a.editCatalog, a.submitCatalog)
	show("/catalog/versions", a.listVersions)
	show("/catalog/versions/:number", a.showVersion)

	form("/codes", a.listCodes, a.createCode)
	admin.POST("/codes/:id/end", a.endCode)
	endpoints.Pages{Site: a.Site, Webhooks: a.Webhooks, Path: "/admin/webhooks"}.Mount(admin, requireAdmin)
	show("/trail", a.listTrail)
	show("/trail.csv", export.NewDesk(a.Site.Logger).Serve(a.trailFile))

	form("/users", a.listUsers, a.linkToJoin)
	form("/users/:id", a.showUser, a.setStaffRole)
	admin.POST("/users/:id/verify-link", a.linkForUser(a.Accounts.LinkToVerify))
	admin.POST("/users/:id/reset-link", a.linkForUser(a.Accounts.LinkToReset))
	form("/users/:id/two-step", a.askToTakeTOTP, a.takeTOTP)
	form("/staff", a.listStaff, a.changeStaff)
	form("/import", a.showImport, a.previewImport)
	form("/import/confirm", a.showImport, a.confirmImport)

	account := admin.Group("/accounts/:account", a.openAccount)
	account.Match(page.Methods(), "", a.showAccount)
	// A form with a mistake is drawn at the address that it was posted to.
	account.Match(page.Methods(), "/adjustments", a.showAccount)
	account.POST("/adjustments", a.adjustCredits)
	account.POST("/refunds", a.refundCall)
	account.Match(page.Methods(), "/terms", a.showTerms)
	account.POST("/terms", a.changeTerms)
	account.Match(page.Methods(), "/keys/:id", a.showKey)
	account.POST("/keys/:id", a.changeKey)
	return account
}

// requireSecondStep closes the console, but not the settings in which it is put right.
func (a Console) requireSecondStep(next echo.HandlerFunc) echo.HandlerFunc {
	return func(c echo.Context) error {
		if !page.Actor(c).User.HasTOTP {
			if needed, err := a.Accounts.StaffNeedTOTP(c.Request().Context()); err != nil {
				return err
			} else if needed {
				return models.Errorf(models.Forbidden, "The console needs two-step sign-in. Turn it on under Settings, and come back.")
			}
		}
		return next(c)
	}
}

func requireAdmin(next echo.HandlerFunc) echo.HandlerFunc {
	return func(c echo.Context) error {
		if !page.Actor(c).IsAdmin() {
			return models.Errorf(models.Forbidden, "Only an admin can do that.")
		}
		return next(c)
	}
}

func (a Console) openAccount(next echo.HandlerFunc) echo.HandlerFunc {
	return func(c echo.Context) error {
		id, _ := models.ParseID(c.Param("account"))
		account, err := a.Accounts.Visible(c.Request().Context(), page.Actor(c), id)
		if err != nil {
			return err
		}
		page.Inspect(c, account)
		return next(c)
	}
}

func (a Console) accountInPath(c echo.Context) (accounts.Summary, error) {
	return a.Accounts.Account(c.Request().Context(), page.Actor(c), page.Account(c).ID)
}

// settle ends a form with its notice, or has its page drawn again with what was wrong.
func (a Console) settle(c echo.Context, err error, path, notice string, redraw func(echo.Context, int, ui.Refused) error, fields ...string) error {
	if errors.Is(err, accounts.ErrRepeatedForm) { // a double click's browser shows only this answer
		notice = err.Error()
	} else if err != nil {
		status, refused := a.Site.ExplainForm(c, err, page.Field(c, "intent"), fields...)
		return redraw(c, status, refused)
	}
	return a.Site.Finish(c, path, page.Flash{Notice: notice})
}
