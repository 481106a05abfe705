package web

import (
	"github.com/labstack/echo/v4"

	"farebox/billing/accounts"
	"farebox/billing/overview"
	"farebox/billing/payments"
	"farebox/static"
	"farebox/views/ui"
	"farebox/web/admin"
	"farebox/web/auth"
	"farebox/web/page"
	"farebox/web/portal"
	"farebox/web/public"
	"farebox/web/statement"
)

// mountPages registers the pages and their assets, and makes a page of every error.
func mountPages(e *echo.Echo, config Config) {
	site := &page.Site{
		Catalogs: config.Catalogs, Files: static.Load(), PublicURL: config.PublicURL,
		SecretKey: config.SecretKey, Clock: config.DB.Now, Logger: config.Logger, CanMail: config.CanMail,
		Announcement: ui.Banner{Text: config.Notice.Text, Link: ui.Link{Label: config.Notice.LinkText, URL: config.Notice.LinkURL}},
	}
	if config.Payments != nil {
		site.TakesPayments, site.IsTestMode = true, config.Payments.IsTestMode
	}
	e.HTTPErrorHandler = site.ShowError
	site.MountAssets(e)

	users := accounts.NewAuthenticator(config.Accounts, config.SecretKey, config.CanMail)
	guard := auth.Auth{Site: site, Users: users, Provider: config.Provider}
	guard.Mount(e)
	public.Pages{Site: site, APIURL: config.APIURL}.Mount(e, guard.Recognise)

	reader := statement.Reader{
		Accounts: config.Accounts, Usage: config.Usage, History: payments.History{DB: config.DB, Accounts: config.Accounts},
		Catalogs: config.Catalogs, Clock: config.DB.Now, LogRetention: config.LogRetention,
	}
	customers := portal.Portal{Reader: reader, Site: site, Users: users, Gateway: config.Gateway, Webhooks: config.Webhooks, Payments: config.Payments, APIURL: config.APIURL}
	customers.Mount(e.Group("/dashboard", guard.RequireUser))
	console := admin.Console{Reader: reader, Overview: overview.Reader{DB: config.DB}, Webhooks: config.Webhooks, Site: site, Node: admin.Node{
		CanMail: config.CanMail, HasUpstreamFlag: config.HasUpstreamFlag, CanServe: config.CanServe,
		IsRedisDown: func() bool { return config.Redis != nil && !config.Redis.Answers() },
	}}
	customers.MountForOperator(console.Mount(e.Group("/admin", guard.RequireStaff)))
}
