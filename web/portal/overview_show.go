package portal

import (
	"net/http"
	"slices"
	"time"

	"github.com/labstack/echo/v4"

	"farebox/billing/accounts"
	"farebox/billing/usage"
	"farebox/models"
	"farebox/views"
	"farebox/web/describe"
	"farebox/web/page"
	"farebox/web/statement"
)

const recentEntries = 5

func (p Portal) showOverview(c echo.Context) error {
	ctx, actor, now := c.Request().Context(), page.Actor(c), p.Clock()
	account, err := p.currentAccount(c)
	if err != nil {
		return err
	}
	month, lately := usage.SpanOf(account.Book.Period), usage.PaceSpan(now)
	used, err := p.Usage.ByDay(ctx, actor, account.ID, usage.Span{From: slices.MinFunc([]time.Time{month.From, lately.From}, time.Time.Compare), To: month.To})
	if err != nil {
		return err
	}
	recent, err := p.Entries(ctx, actor, account.ID, models.PageRequest{Limit: recentEntries}, statement.Customer)
	if err != nil {
		return err
	}
	offers, err := p.Accounts.OffersTo(ctx, actor)
	if err != nil {
		return err
	}
	unread, err := p.Accounts.UnreadAlerts(ctx, actor, account.ID, models.PageRequest{Limit: unreadAlerts})
	if err != nil {
		return err
	}
	shown := views.OverviewPage{
		Alerts:  p.alertRows(unread.Items, models.ID{}),
		Account: statement.Account(account), Plan: p.planOf(account), Days: everyDay(month, used), Recent: recent.Items, Offers: int64(len(offers)),
	}
	shown.Pace.PerDay, shown.Pace.RunsOutAt = usage.Forecast(used, shown.Account.Remaining, account.CreatedAt, now)
	if len(used) == 0 {
		if shown.FirstCall, err = p.firstCall(c, account); err != nil {
			return err
		}
	}
	return page.Render(c, http.StatusOK, views.Overview(p.Site.Frame(c), shown))
}

// everyDay fills in the days of the span that had no use.
func everyDay(span usage.Span, used []usage.DayTotals) (days []views.Day) {
	for start := span.From; start.Before(span.To); start = start.AddDate(0, 0, 1) {
		day := views.Day{Start: start}
		if at := slices.IndexFunc(used, func(totals usage.DayTotals) bool { return totals.Day.Equal(start) }); at >= 0 {
			day.Credits, day.Calls = used[at].Credits, used[at].Calls
		}
		days = append(days, day)
	}
	return days
}

// firstCall is nil for an account that made calls in an earlier month.
func (p Portal) firstCall(c echo.Context, account accounts.Summary) (*views.FirstCall, error) {
	ctx, actor := c.Request().Context(), page.Actor(c)
	if called, err := p.CalledBefore(ctx, actor, account); called || err != nil {
		return nil, err
	}
	keys, err := p.Accounts.Keys(ctx, actor, account.ID, models.PageRequest{})
	return &views.FirstCall{
		HasKey: slices.ContainsFunc(keys.Items, func(key models.Key) bool { return key.Works(p.Clock()) }),
		Curl:   p.firstCurl("$API_KEY"),
	}, err
}

func (p Portal) firstCurl(key string) string {
	return describe.Example(describe.FirstOperation(p.Catalogs.Current().Catalog)).Curl(p.APIURL, key)
}
