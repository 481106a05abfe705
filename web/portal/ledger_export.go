package portal

import (
	"context"

	"github.com/labstack/echo/v4"

	"farebox/models"
	"farebox/web/export"
	"farebox/web/page"
	"farebox/web/statement"
)

func (p Portal) ledgerFile(c echo.Context) (export.File, error) {
	actor, id, api := page.Actor(c), page.Account(c).ID, p.Catalogs.Current().Catalog
	q, filter, dates := p.ledgerQuery(c)
	request := models.PageRequest{Limit: export.PageSize}
	fill := func(ctx context.Context, sheet *export.Sheet) (more bool, err error) {
		entries, err := p.Accounts.SearchEntries(ctx, actor, id, filter, request)
		if err != nil {
			return false, err
		}
		keys, err := p.Accounts.KeysByID(ctx, actor, id, statement.KeyIDs(entries.Items, func(e models.Entry) models.ID { return e.KeyID }))
		for _, e := range entries.Items {
			var price export.Cell
			if e.OveragePrice.Valid {
				price = export.Text(e.OveragePrice.Decimal.String())
			}
			sheet.Row(export.Number(e.Number), export.Time(e.CreatedAt), export.Text(string(e.Kind)), export.Text(statement.EntryTitle(api, e)),
				export.Number(e.Credits), export.Number(e.BalanceAfter), export.Number(e.Overage), price, export.Number(e.Shortfall),
				export.ID(e.RequestID), export.Text(e.Operation), export.ID(e.KeyID), export.Text(keys[e.KeyID].Display), export.Text(e.Reason))
		}
		request.Cursor = entries.Next
		return entries.Next != "", err
	}
	return export.File{
		Name: p.fileName("ledger", dates), Fill: fill,
		Columns: []string{
			"number", "created_at", "kind", "description", "credits", "balance_after", "overage", "overage_price", "shortfall",
			"request_id", "operation", "key_id", "display_key", "reason",
		},
	}, q.checks.Err()
}
