// Package portal holds the customers' pages. Its handlers parse, call a use case, and render.
package portal

import (
	"net/url"

	"github.com/labstack/echo/v4"

	"farebox/billing/accounts"
	"farebox/billing/notify/webhooks"
	"farebox/billing/payments"
	"farebox/web/endpoints"
	"farebox/web/export"
	"farebox/web/gateway"
	"farebox/web/page"
	"farebox/web/statement"
)

const (
	keysPath     = "/dashboard/keys"
	ledgerPath   = "/dashboard/ledger"
	billingPath  = "/dashboard/billing"
	teamPath     = "/dashboard/team"
	settingsPath = "/dashboard/settings"
)

// Portal holds the pages.
type Portal struct {
	statement.Reader
	Site     *page.Site
	Users    *accounts.Authenticator
	Gateway  *gateway.Gateway
	Webhooks *webhooks.Service
	// Payments is nil without Stripe.
	Payments *payments.Service
	// APIURL is where the samples send their calls.
	APIURL *url.URL
}

// Mount registers the pages on the group at /dashboard, which must require a user.
func (p Portal) Mount(dashboard *echo.Group) {
	dashboard.Use(p.seat, p.notePayments)
	p.mountAccountPages(dashboard)
	p.mountUserPages(dashboard)
}

// mountAccountPages registers those that are about one account, each with the right that it needs.
func (p Portal) mountAccountPages(dashboard *echo.Group) {
	show := func(path string, handler echo.HandlerFunc, right accounts.Right) {
		dashboard.Match(page.Methods(), path, handler, p.require(right))
	}
	act := func(path string, handler echo.HandlerFunc, right accounts.Right) {
		dashboard.POST(path, handler, p.require(right))
	}
	form := func(path string, ask, do echo.HandlerFunc, right accounts.Right) {
		show(path, ask, right)
		act(path, do, right)
	}
	show("", p.showOverview, accounts.See)
	dashboard.Match(page.Methods(), "/", func(c echo.Context) error { return page.Redirect(c, "/dashboard") })

	p.mountReports(func(path string, handler echo.HandlerFunc) { show(path, handler, accounts.See) })

	show("/keys", p.listKeys, accounts.See)
	act("/keys", p.createKey, accounts.ManageKeys)
	show("/keys/:id", p.showKey, accounts.See)
	act("/keys/:id", p.renameKey, accounts.ManageKeys)
	form("/keys/:id/rotate", p.askToRotateKey, p.rotateKey, accounts.ManageKeys)
	form("/keys/:id/revoke", p.askToRevokeKey, p.revokeKey, accounts.ManageKeys)
	form("/playground", p.showPlayground, p.usePlayground, accounts.ManageKeys)

	show("/billing", p.showBilling, accounts.See)
	act("/billing", p.changeOverage, accounts.Spend)
	form("/billing/plan", p.withStripe(p.previewPlan), p.withStripe(p.changePlan), accounts.Spend)
	form("/billing/cancel", p.withStripe(p.askToCancel), p.withStripe(p.cancel), accounts.Spend)
	act("/billing/portal", p.withStripe(p.openPortal), accounts.Spend)
	show("/billing/return", p.withStripe(p.returnFromStripe), accounts.Spend)
	show("/topup", p.showTopUp, accounts.See)
	act("/topup", p.withStripe(p.buyTopUp), accounts.Spend)
	act("/topup/automatic", p.withStripe(p.changeAutoTopUp), accounts.Spend)
	act("/topup/promo", p.redeem, accounts.Spend)

	endpoints.Pages{Site: p.Site, Webhooks: p.Webhooks, Path: "/dashboard/webhooks"}.Mount(dashboard, p.require(accounts.ManageKeys), p.require(accounts.See))
	form("/alerts", p.listAlerts, p.chooseAlerts, accounts.See)
	act("/alerts/read", p.markAlertsRead, accounts.See)
	act("/alerts/level", p.setLowBalance, accounts.Spend)

	act("/team/invitations", p.invite, accounts.ManageTeam)
	act("/team/invitations/:id/withdraw", p.withdrawInvitation, accounts.ManageTeam)
	form("/team/members/:id", p.showMember, p.changeRole, accounts.ManageTeam)
	form("/team/members/:id/remove", p.askToRemoveMember, p.removeMember, accounts.ManageTeam)
	form("/team/members/:id/hand-over", p.askToHandOver, p.handOver, accounts.Own)
	form("/team/leave", p.askToLeave, p.leave, accounts.See)
	act("/settings/organization", p.renameOrganization, accounts.ManageTeam)
	form("/settings/close", p.askToClose, p.closeOrganization, accounts.Own)
}

// MountForOperator gives the console the same reports, on the group of one account's pages.
func (p Portal) MountForOperator(account *echo.Group) {
	p.mountReports(func(path string, handler echo.HandlerFunc) { account.Match(page.Methods(), path, handler) })
}

func (p Portal) mountReports(show func(path string, handler echo.HandlerFunc)) {
	exports := export.NewDesk(p.Site.Logger)
	show("/usage", p.showUsage)
	show("/usage.csv", exports.Serve(p.usageFile))
	show("/ledger", p.showLedger)
	show("/ledger.csv", exports.Serve(p.ledgerFile))
	show("/logs", p.listLogs)
	show("/logs.csv", exports.Serve(p.logFile))
	show("/logs/:id", p.showLog)
	show("/billing/payments", p.listPayments)
	show("/billing/payments/:id", p.showPayment)
}

// mountUserPages registers those that are about the user, who may have no account at all.
func (p Portal) mountUserPages(dashboard *echo.Group) {
	form := func(path string, ask, do echo.HandlerFunc) {
		dashboard.Match(page.Methods(), path, ask)
		dashboard.POST(path, do)
	}
	form("/team", p.showTeam, p.createOrganization)
	dashboard.POST("/team/offers/:id", p.answerInvitation)

	form("/settings", p.showSettings, p.renameUser)
	dashboard.POST("/settings/address", p.changeAddress)
	dashboard.POST("/settings/address/link", p.askToVerify)
	form("/settings/confirm/:token", p.showAddressLink, p.verifyAddress)
	dashboard.POST("/settings/password", p.changePassword)
	dashboard.POST("/settings/devices", p.signOutDevice)
	dashboard.POST("/settings/two-step", p.changeTOTP)
	form("/settings/two-step/app", p.showTOTPSetUp, p.confirmTOTP)
	form("/settings/delete", p.askToDeleteUser, p.deleteUser)
}
