package admin

import (
	"context"
	"net/http"
	"net/url"
	"strings"

	"github.com/labstack/echo/v4"

	"farebox/billing/accounts"
	"farebox/models"
	"farebox/views"
	"farebox/web/export"
	"farebox/web/page"
)

func readTrailFilter(c echo.Context) (accounts.TrailFilter, error) {
	filter, text := accounts.TrailFilter{Actor: c.QueryParam("actor"), Action: c.QueryParam("action")}, strings.TrimSpace(c.QueryParam("account"))
	var isID bool
	if filter.Account, isID = models.ParseID(text); text != "" && !isID {
		return filter, models.FieldErrorf(models.Invalid, "account", "Give an account's whole id.")
	}
	return filter, nil
}

func (a Console) listTrail(c echo.Context) error {
	shown, status := views.TrailPage{Query: c.QueryParams()}, http.StatusOK
	filter, err := readTrailFilter(c)
	if err != nil {
		status, shown.Problems = a.Site.Explain(c, err, "account")
	} else {
		pager := page.NewPager(c, url.URL{Path: "/admin/trail"}, "cursor", models.DefaultPageSize)
		found, err := a.Accounts.Trail(c.Request().Context(), page.Actor(c), filter, pager.Request())
		if err != nil {
			return err
		}
		shown.Events = views.List[models.TrailEvent]{Rows: found.Items, Paging: pager.Paging(found.Next)}
	}
	return page.Render(c, status, views.Trail(a.Site.Frame(c), shown))
}

func (a Console) trailFile(c echo.Context) (export.File, error) {
	filter, err := readTrailFilter(c)
	actor, request := page.Actor(c), models.PageRequest{Limit: export.PageSize}
	return export.File{
		Name: "audit-trail.csv", Columns: []string{"id", "created_at", "actor", "channel", "ip", "action", "account_id", "detail", "reason"},
		Fill: func(ctx context.Context, sheet *export.Sheet) (more bool, err error) {
			found, err := a.Accounts.Trail(ctx, actor, filter, request)
			for _, e := range found.Items {
				sheet.Row(export.ID(e.ID), export.Time(e.CreatedAt), export.Text(e.Actor), export.Text(string(e.Channel)), export.Text(e.IP),
					export.Text(e.Action), export.ID(e.AccountID), export.Text(e.Detail), export.Text(e.Reason))
			}
			request.Cursor = found.Next
			return found.Next != "", err
		},
	}, err
}
