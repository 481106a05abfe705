package admin

import (
	"errors"
	"net/http"
	"strconv"
	"strings"

	"github.com/aymanbagabas/go-udiff"
	"github.com/labstack/echo/v4"

	"farebox/billing/accounts"
	"farebox/billing/catalog"
	"farebox/models"
	"farebox/views"
	"farebox/web/describe"
	"farebox/web/page"
)

const catalogPath = "/admin/catalog"

func versionNumber(text string) int32 {
	number, err := strconv.ParseInt(text, 10, 32)
	if err != nil || number < 1 {
		return -1
	}
	return int32(number)
}

// editCatalog opens the version in force, or to roll back an earlier one, whose review then shows what would be undone.
func (a Console) editCatalog(c echo.Context) error {
	ctx, actor := c.Request().Context(), page.Actor(c)
	current, err := a.Accounts.CatalogVersion(ctx, actor, 0)
	if err != nil {
		return err
	}
	call := describe.Example(describe.FirstOperation(a.Catalogs.Current().Catalog))
	shown := views.CatalogPage{Source: current.Source, Base: current.Version, Trial: catalog.Trial{Route: call.Method + " " + call.Target, Status: http.StatusOK}}
	if from := c.QueryParam("from"); from != "" {
		earlier, err := a.Accounts.CatalogVersion(ctx, actor, versionNumber(from))
		if err != nil {
			return err
		}
		shown.Source, shown.Reason = earlier.Source, "Roll back to version "+strconv.Itoa(int(earlier.Version))
		return a.actOnCatalog(c, shown, "review")
	}
	return page.Render(c, http.StatusOK, views.EditCatalog(a.Site.Frame(c), shown))
}

func (a Console) submitCatalog(c echo.Context) error {
	status, _ := strconv.Atoi(strings.TrimSpace(page.Field(c, "status")))
	shown := views.CatalogPage{
		Source: page.Field(c, "source"), Base: versionNumber(page.Field(c, "base")), Reason: page.Field(c, "reason"),
		Trial: catalog.Trial{Route: page.Field(c, "route"), RequestBody: page.Field(c, "request_body"), Status: status, ResponseBody: page.Field(c, "response_body")},
	}
	return a.actOnCatalog(c, shown, page.Field(c, "intent"))
}

func (a Console) actOnCatalog(c echo.Context, shown views.CatalogPage, intent string) error {
	parsed, err := catalog.Parse([]byte(shown.Source))
	if err == nil {
		err = a.Node.CanServe(parsed)
	}
	if problems, hasLines := errors.AsType[catalog.Problems](err); hasLines {
		shown.Mistakes = problems
		return page.Render(c, http.StatusBadRequest, views.EditCatalog(a.Site.Frame(c), shown))
	}
	switch change := (accounts.CatalogChange{Catalog: parsed, Base: shown.Base}); {
	case err != nil:
		err = models.Errorf(models.Invalid, "%v", err)
	case intent == "try" && (shown.Trial.Status < 100 || shown.Trial.Status > 599):
		err = models.FieldErrorf(models.Invalid, "status", "Give a status from 100 to 599.")
	case intent == "try":
		if shown.Result, err = parsed.Try(shown.Trial); err != nil {
			err = models.FieldErrorf(models.Invalid, "route", "%v", err)
		}
	case intent == "apply":
		var applied accounts.Applied
		if applied, err = a.Accounts.ApplyCatalog(c.Request().Context(), page.Actor(c), change); err == nil {
			return a.Site.Finish(c, catalogPath, page.Flash{Notice: "Version " + strconv.Itoa(int(applied.Version)) + " is in force."})
		}
	default:
		err = a.review(c, change, &shown)
	}
	status := http.StatusOK
	if err != nil {
		status, shown.Problems = a.Site.Explain(c, err, "route", "status")
	}
	return page.Render(c, status, views.EditCatalog(a.Site.Frame(c), shown))
}

// review compares with the version in force now. If that is another admin's, it says so, and only then lets theirs be replaced.
func (a Console) review(c echo.Context, change accounts.CatalogChange, shown *views.CatalogPage) error {
	ctx, actor := c.Request().Context(), page.Actor(c)
	current, err := a.Accounts.CatalogVersion(ctx, actor, 0)
	if err != nil {
		return err
	}
	review := &views.CatalogReview{Diff: difference(current.Source, change.Catalog.Source), Against: current.Version}
	if current.Version != change.Base {
		review.OvertakenBy, change.Base = current.AppliedBy, current.Version
	}
	review.Affected, review.Notes, err = a.Accounts.PreviewCatalog(ctx, actor, change)
	review.CanApply, shown.Review = err == nil && len(review.Diff) > 0, review
	return err
}

// difference is a unified diff's lines, without the names of its files.
func difference(before, after string) []string {
	ended := func(text string) string { return strings.TrimRight(text, "\n") + "\n" }
	lines := strings.Split(strings.TrimSuffix(udiff.Unified("", "", ended(before), ended(after)), "\n"), "\n")
	return lines[min(2, len(lines)):]
}
