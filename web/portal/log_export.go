package portal

import (
	"context"

	"github.com/labstack/echo/v4"

	"farebox/billing/usage"
	"farebox/models"
	"farebox/web/export"
	"farebox/web/page"
)

func (p Portal) logFile(c echo.Context) (export.File, error) {
	actor, id, search := page.Actor(c), page.Account(c).ID, p.logQuery(c)
	request := models.PageRequest{Limit: export.PageSize}
	fill := func(ctx context.Context, sheet *export.Sheet) (more bool, err error) {
		if !search.requestID.IsZero() {
			one, err := p.Usage.Request(ctx, actor, id, search.requestID)
			addRequest(sheet, one)
			return false, err
		}
		found, err := p.Usage.Search(ctx, actor, id, search.span, search.filter, request)
		for _, r := range found.Items {
			addRequest(sheet, r)
		}
		request.Cursor = found.Next
		return found.Next != "", err
	}
	return export.File{
		Name: p.fileName("logs", search.dates), Fill: fill,
		Columns: []string{
			"created_at", "request_id", "method", "path", "operation", "status", "outcome", "credits", "refunded", "latency_ms",
			"key_id", "display_key", "ip", "user_agent",
		},
	}, search.checks.Err()
}

func addRequest(sheet *export.Sheet, r usage.Request) {
	sheet.Row(export.Time(r.CreatedAt), export.ID(r.RequestID), export.Text(r.Method), export.Text(r.Path), export.Text(r.Operation),
		export.Number(int64(r.Status)), export.Text(r.Outcome), export.Number(r.Credits), export.Number(r.Refunded), export.Milliseconds(r.LatencyUS),
		export.ID(r.KeyID), export.Text(r.DisplayKey), export.Text(r.IP), export.Text(r.UserAgent))
}
