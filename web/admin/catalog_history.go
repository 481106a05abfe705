package admin

import (
	"net/http"
	"net/url"

	"github.com/labstack/echo/v4"

	"farebox/models"
	"farebox/views"
	"farebox/web/page"
)

func (a Console) listVersions(c echo.Context) error {
	pager := page.NewPager(c, url.URL{Path: catalogPath + "/versions"}, "cursor", models.DefaultPageSize)
	found, err := a.Accounts.CatalogVersions(c.Request().Context(), page.Actor(c), pager.Request())
	if err != nil {
		return err
	}
	return page.Render(c, http.StatusOK, views.CatalogHistory(a.Site.Frame(c), views.List[models.StoredCatalog]{Rows: found.Items, Paging: pager.Paging(found.Next)}, a.Catalogs.Current().Number))
}

func (a Console) showVersion(c echo.Context) error {
	ctx, actor := c.Request().Context(), page.Actor(c)
	version, err := a.Accounts.CatalogVersion(ctx, actor, versionNumber(c.Param("number")))
	if err != nil {
		return err
	}
	var before models.StoredCatalog
	if version.Version > 1 {
		if before, err = a.Accounts.CatalogVersion(ctx, actor, version.Version-1); err != nil {
			return err
		}
	}
	return page.Render(c, http.StatusOK, views.CatalogVersion(a.Site.Frame(c), version, difference(before.Source, version.Source), version.Version < a.Catalogs.Current().Number))
}
