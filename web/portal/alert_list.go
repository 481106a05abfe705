package portal

import (
	"net/http"
	"net/url"

	"github.com/labstack/echo/v4"

	"farebox/billing/accounts"
	"farebox/billing/notify"
	"farebox/models"
	"farebox/views"
	"farebox/views/ui"
	"farebox/web/page"
)

const (
	alertsPath   = "/dashboard/alerts"
	alertsOnPage = 20
	// unreadAlerts is how many the overview shows.
	unreadAlerts = 3
)

func (p Portal) listAlerts(c echo.Context) error { return p.drawAlerts(c, http.StatusOK, ui.Refused{}) }

func (p Portal) drawAlerts(c echo.Context, status int, refused ui.Refused) error {
	ctx, actor := c.Request().Context(), page.Actor(c)
	account, err := p.currentAccount(c)
	if err != nil {
		return err
	}
	choices, err := p.Accounts.AlertChoices(ctx, actor, account.ID)
	if err != nil {
		return err
	}
	pager := page.NewPager(c, url.URL{Path: alertsPath}, "cursor", alertsOnPage)
	found, err := p.Accounts.Alerts(ctx, actor, account.ID, pager.Request())
	if err != nil {
		return err
	}
	shown := views.AlertsPage{
		Alerts:  views.List[views.Alert]{Rows: p.alertRows(found.Items, choices.AlertsRead), Paging: pager.Paging(found.Next)},
		Refused: refused, LowBalance: account.Book.LowBalance, MaySetLevel: accounts.Spend.Allows(choices.Role),
		IsMetered: p.Catalogs.Current().IsMetered(), CanMail: p.Site.CanMail, IsVerified: actor.User.IsVerified,
	}
	for _, own := range accounts.AlertTypes() {
		shown.Choices = append(shown.Choices, views.AlertChoice{Type: string(own.Type), Summary: own.Summary, IsOn: choices.Wants(own)})
	}
	return page.Render(c, status, views.Alerts(p.Site.Frame(c), shown))
}

func (p Portal) alertRows(alerts []accounts.Alert, read models.ID) (rows []views.Alert) {
	for _, alert := range alerts {
		words := notify.Describe(alert, p.Catalogs.Current().Brand.CreditWord)
		rows = append(rows, views.Alert{
			ID: alert.ID.String(), Title: words.Title, Text: words.Text, Next: ui.Link{Label: words.Advice, URL: words.Path},
			At: alert.CreatedAt, IsNew: alert.ID.Compare(read) > 0, IsGood: alert.Type == models.EventPaymentSucceeded,
		})
	}
	return rows
}
