package portal

import (
	"cmp"
	"context"
	"time"

	"github.com/labstack/echo/v4"

	"farebox/billing/usage"
	"farebox/models"
	"farebox/views"
	"farebox/web/export"
	"farebox/web/page"
	"farebox/web/statement"
)

func (p Portal) usageFile(c echo.Context) (export.File, error) {
	actor, id := page.Actor(c), page.Account(c).ID
	q, query := p.usageQuery(c)
	place := new(usage.LinePlace)
	fill := func(ctx context.Context, sheet *export.Sheet) (more bool, err error) {
		var lines []usage.Line
		if lines, place, err = p.Usage.Lines(ctx, actor, id, query, *place); err != nil {
			return false, err
		}
		keys, err := p.Accounts.KeysByID(ctx, actor, id, statement.KeyIDs(lines, func(l usage.Line) models.ID { return l.KeyID }))
		for _, line := range lines {
			key := keys[line.KeyID]
			sheet.Row(export.Time(line.Start), export.ID(line.KeyID), export.Text(key.Name), export.Text(key.Display), export.Text(line.Operation),
				export.Number(line.Credits), export.Number(line.Calls), export.Number(line.Errors),
				export.Milliseconds(line.AverageUS()), export.Milliseconds(line.SlowestUS))
		}
		return place != nil, err
	}
	return export.File{
		Name: p.fileName("usage", q.dates(query.Span)), Fill: fill,
		Columns: []string{
			string(query.Grain), "key_id", "key_name", "display_key", "operation", "credits", "calls", "errors", "average_latency_ms", "max_latency_ms",
		},
	}, q.checks.Err()
}

// fileName names the days that an export covers, or else the day on which it was made.
func (p Portal) fileName(table string, dates views.Dates) string {
	last := cmp.Or(dates.To, p.Clock().Format(time.DateOnly))
	if dates.From == "" {
		return table + "-" + last + ".csv"
	}
	return table + "-" + dates.From + "-to-" + last + ".csv"
}
