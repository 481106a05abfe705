package portal

import (
	"cmp"
	"net/http"
	"strconv"

	"github.com/labstack/echo/v4"

	"farebox/billing/usage"
	"farebox/models"
	"farebox/views"
	"farebox/web/page"
	"farebox/web/statement"
)

// usageQuery is this month unless a range is given. With one end given, the other is today or the first of its month.
func (p Portal) usageQuery(c echo.Context) (*reportQuery, usage.Query) {
	q, now := readQuery(c, "range", "from", "to", "by", "key", "operation"), p.Clock()
	if !q.Has("range") && !q.Has("from") && !q.Has("to") {
		q.Set("range", "month")
	}
	span := q.span(now)
	if span.To.IsZero() {
		if span.To = now.Truncate(oneDay).Add(oneDay); !span.From.Before(span.To) {
			span.To = span.From.Add(oneDay)
		}
	}
	if span.From.IsZero() {
		span.From = models.MonthOf(span.To.Add(-oneDay)).Start()
	}
	if !q.Has("range") { // so that links to the log keep both ends
		dates := q.dates(span)
		q.Set("from", dates.From)
		q.Set("to", dates.To)
	}
	return q, usage.Query{Span: span, Grain: cmp.Or(usage.Grain(q.Get("by")), usage.NaturalGrain(span)), Scope: q.scope()}
}

func (p Portal) showUsage(c echo.Context) error {
	q, query := p.usageQuery(c)
	choices, err := p.choices(c)
	if err != nil {
		return err
	}
	shown := views.UsagePage{
		Form: views.UsageForm{Dates: q.dates(query.Span), By: q.Get("by"), Key: q.Get("key"), Operation: q.Get("operation"), Choices: choices},
		From: query.From, To: query.To, Grain: string(query.Grain), HasEverCalled: len(choices.Operations) > 0,
	}
	for _, named := range namedRanges(p.Clock()) {
		shown.Ranges = append(shown.Ranges, views.Range{
			Label: named.label, URL: q.at(usagePath, "range", named.name, "from", "", "to", "", "by", ""), IsCurrent: named.From.Equal(query.From) && named.To.Equal(query.To),
		})
	}
	status := http.StatusOK
	if err = q.checks.Err(); err == nil {
		shown.Report, err = p.report(c, q, query)
	}
	if models.HasCode(err, models.Invalid) {
		status, shown.Form.Problems = p.Site.Explain(c, err, "from", "to", "by", "key")
	} else if err != nil {
		return err
	}
	return page.Render(c, status, views.Usage(p.Site.Frame(c), shown))
}

func (p Portal) report(c echo.Context, q *reportQuery, query usage.Query) (*views.Report, error) {
	ctx, actor, id := c.Request().Context(), page.Actor(c), page.Account(c).ID
	report, err := p.Usage.Report(ctx, actor, id, query)
	if err != nil {
		return nil, err
	}
	keys, err := p.Accounts.KeysByID(ctx, actor, id, statement.KeyIDs(report.Keys, func(k usage.KeyTotals) models.ID { return k.KeyID }))
	if err != nil {
		return nil, err
	}
	shown := &views.Report{Total: useOf(report.Total), ExportURL: q.at(usagePath + ".csv"), LogsURL: q.at(logsPath, "by", "")}
	for _, period := range report.Periods {
		shown.Periods = append(shown.Periods, views.Period{Start: period.Start, Use: useOf(period.Totals)})
	}
	for _, row := range report.Keys {
		key := keys[row.KeyID]
		shown.Keys = append(shown.Keys, views.Share{Name: key.Name, Code: key.Display, URL: q.at(usagePath, "key", row.KeyID.String()), Use: useOf(row.Totals)})
	}
	for _, row := range report.Operations {
		shown.Operations = append(shown.Operations, views.Share{
			Name: operationLabel(row.Operation), URL: q.at(usagePath, "operation", cmp.Or(row.Operation, usage.NoOperation)), Use: useOf(row.Totals),
		})
	}
	for _, row := range report.Outcomes {
		shown.Outcomes = append(shown.Outcomes, views.Share{
			Name: outcomeLabel(p.wordForCredit(), row.Outcome), Status: int(row.Status), Use: useOf(row.Totals),
			URL: q.at(logsPath, "by", "", "status", strconv.Itoa(int(row.Status)), "outcome", row.Outcome),
		})
	}
	return shown, nil
}

func useOf(totals usage.Totals) views.Use {
	return views.Use{Credits: totals.Credits, Calls: totals.Calls, Errors: totals.Errors, AverageUS: totals.AverageUS(), SlowestUS: totals.SlowestUS}
}
