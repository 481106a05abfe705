package admin

import (
	"cmp"
	"net/http"

	"github.com/labstack/echo/v4"

	"farebox/billing/overview"
	"farebox/views"
	"farebox/web/page"
)

func (a Console) search(c echo.Context) error {
	hits, err := a.Overview.Search(c.Request().Context(), page.Actor(c), c.QueryParam("q"))
	if err != nil {
		return err
	}
	if len(hits) == 1 && hits[0].Kind != "account" && hits[0].Kind != "user" { // those may be a part's only match
		return page.Redirect(c, pathOf(hits[0]))
	}
	rows := make([]views.Hit, len(hits))
	for i, hit := range hits {
		rows[i] = views.Hit{Kind: hit.Kind, Title: cmp.Or(hit.Title, hit.ID.String()), Detail: hit.Detail, URL: pathOf(hit)}
	}
	return page.Render(c, http.StatusOK, views.SearchResults(a.Site.Frame(c), c.QueryParam("q"), rows))
}

func pathOf(hit overview.Hit) string {
	account, id := views.AccountPath(hit.AccountID.String()), hit.ID.String()
	switch hit.Kind {
	case "user":
		return views.UserPath(id)
	case "key":
		return account + "/keys/" + id
	case "request":
		return account + "/logs/" + id
	case "payment":
		return account + "/billing/payments/" + id
	}
	return account
}
