package portal

import (
	"context"
	"net/http"
	"slices"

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
	ctx, actor := c.Request().Context(), page.Actor(c)
	account, err := p.currentAccount(c)
	if err != nil {
		return err
	}
	month := usage.SpanOf(account.Book.Period)
	used, err := p.Usage.ByDay(ctx, actor, account.ID, month)
	if err != nil {
		return err
	}
	recent, err := p.Entries(ctx, actor, account.ID, models.PageRequest{Limit: recentEntries}, statement.Customer)
	if err != nil {
		return err
	}
	shown := views.OverviewPage{Account: statement.Account(account), Days: everyDay(month, used), Recent: recent.Items}
	if len(used) == 0 {
		if shown.FirstCall, err = p.firstCall(ctx, actor, account); err != nil {
			return err
		}
	}
	return page.Render(c, http.StatusOK, views.Overview(p.Site.Frame(c), shown))
}

// everyDay fills in the days that had no use.
func everyDay(span usage.Span, used []usage.DayTotals) (days []views.Day) {
	for start := span.From; start.Before(span.To); start = start.AddDate(0, 0, 1) {
		day := views.Day{Start: start}
		if len(used) > 0 && used[0].Day.Equal(start) {
			day.Credits, day.Calls, used = used[0].Credits, used[0].Calls, used[1:]
		}
		days = append(days, day)
	}
	return days
}

// firstCall is nil for an account that made calls in an earlier month.
func (p Portal) firstCall(ctx context.Context, actor accounts.Actor, account accounts.Summary) (*views.FirstCall, error) {
	if called, err := p.CalledBefore(ctx, actor, account); called || err != nil {
		return nil, err
	}
	keys, err := p.Accounts.Keys(ctx, actor, account.ID, models.PageRequest{})
	return &views.FirstCall{
		HasKey: slices.ContainsFunc(keys.Items, func(key models.Key) bool { return key.RevokedAt == nil && !key.HasExpired(p.Clock()) }),
		Curl:   p.firstCurl("$API_KEY"),
	}, err
}

func (p Portal) firstCurl(key string) string {
	return describe.Example(describe.FirstOperation(p.Catalogs.Current().Catalog)).Curl(p.APIURL, key)
}
