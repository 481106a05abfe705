package admin

import (
	"cmp"
	"net"
	"net/http"

	"github.com/labstack/echo/v4"

	"farebox/billing/notify/webhooks"
	"farebox/billing/overview"
	"farebox/models"
	"farebox/views"
	"farebox/views/ui"
	"farebox/web/page"
)

func (a Console) showOverview(c echo.Context) error {
	if c.QueryParam("q") != "" {
		return a.search(c)
	}
	ctx, actor, api := c.Request().Context(), page.Actor(c), a.Catalogs.Current()
	shown := views.ConsolePage{Days: cmp.Or(map[string]int{"7": 7, "90": 90, "365": 365}[c.QueryParam("days")], 30), Currency: api.Currency}
	figures, err := a.Overview.Figures(ctx, actor, shown.Days)
	if err != nil {
		return err
	}
	health, err := a.Overview.Health(ctx, actor)
	if err != nil {
		return err
	}
	troubles, err := a.History.Troubles(ctx, actor)
	if err != nil {
		return err
	}
	shown.Figures, shown.Alarms, shown.Checklist = figures, a.alarms(health), a.checklist(health)
	for _, trouble := range troubles {
		shown.Troubles = append(shown.Troubles, views.Trouble{
			Account: ui.Link{Label: trouble.AccountName, URL: views.AccountPath(trouble.AccountID.String()) + "/billing/payments"},
			What:    trouble.What, Reference: trouble.Reference, Since: trouble.Since,
		})
	}
	return page.Render(c, http.StatusOK, views.Console(a.Site.Frame(c), shown))
}

func (a Console) alarms(health overview.Health) (alarms []ui.Banner) {
	raise := func(text string, link ui.Link) { alarms = append(alarms, ui.Banner{Text: text, Link: link}) }
	if audit := health.Audit; audit.Off > 0 {
		raise("The audit of "+ui.Moment(audit.At)+" found the books off in "+ui.Count(int64(audit.Off), "account")+", such as "+audit.First+". Run farebox audit to list them all.", ui.Link{})
	}
	if at := health.UpstreamFailedAt; at != nil {
		raise("The upstream is not answering: the latest call to it failed on "+ui.Moment(*at)+".", ui.Link{})
	}
	if a.Node.IsRedisDown() {
		raise("Redis is down, so each node limits by itself until it is back.", ui.Link{})
	}
	for _, price := range health.Prices {
		raise("The price of "+price.Operation+" could not be read for "+ui.Count(price.Count, "call")+" in the last day, so the hold was charged.",
			ui.Link{Label: "See why", URL: homePath + "?q=" + price.Latest.String()})
	}
	for _, endpoint := range health.Webhooks {
		why, next := " failed", "See the attempts"
		if endpoint.DisabledFor == models.DisabledSecretLost {
			why, next = " has a new signing secret", "Get the secret"
		}
		raise("Your webhook endpoint at "+webhooks.OriginOf(endpoint.URL)+why+", and was switched off on "+ui.Moment(*endpoint.DisabledAt)+".",
			ui.Link{Label: next, URL: homePath + "/webhooks/" + endpoint.ID.String()})
	}
	for _, job := range health.Jobs {
		raise("The job “"+job.Name+"” is failing ("+ui.Number(job.Count)+"): "+job.Error, ui.Link{})
	}
	return alarms
}

// checklist is nil once the operator's own API has a customer and has been used.
func (a Console) checklist(health overview.Health) []views.SetUpStep {
	api, host := a.Catalogs.Current(), a.Site.PublicURL.Hostname()
	if !api.IsSample && health.HasCustomer && (health.HasCharge || !api.IsMetered()) {
		return nil
	}
	return []views.SetUpStep{
		{IsDone: !api.IsSample, Title: "Describe your API", How: "Edit the catalog, or run `farebox init --openapi FILE`.", Next: ui.Link{Label: "Catalog", URL: catalogPath}},
		{IsDone: !api.IsSample && (api.Upstream != nil || a.Node.HasUpstreamFlag), Title: "Name its upstream", How: "Until the catalog has one, a built-in server answers."},
		{IsDone: host != "localhost" && !net.ParseIP(host).IsLoopback(), Title: "Give it a public address", How: "Set `--public-url`. Links are built from it."},
		{IsDone: a.Node.CanMail, Title: "Send mail", How: "Set `--smtp-url` and `--mail-from`, so that users can verify addresses and reset passwords."},
		{IsDone: a.Site.TakesPayments, Title: "Take payments", How: "Set `FAREBOX_STRIPE_SECRET_KEY`, and run `farebox stripe setup`."},
		{IsDone: health.HasCustomer, Title: "Bring customers in", How: "Import them, or send them to the pricing page.", Next: ui.Link{Label: "Import", URL: "/admin/import"}},
		{IsDone: !api.IsSample && health.HasCharge, Title: "Make a charged call", How: "Try one with a key of your own.", Next: ui.Link{Label: "Playground", URL: "/dashboard/playground"}},
	}
}
