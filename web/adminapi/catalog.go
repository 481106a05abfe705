package adminapi

import (
	"errors"
	"net/http"
	"strconv"
	"time"

	"github.com/labstack/echo/v4"

	"farebox/billing/accounts"
	"farebox/billing/catalog"
	"farebox/models"
)

// maxCatalogBodyBytes leaves room for JSON's escapes.
const maxCatalogBodyBytes = 2 * catalog.MaxSourceBytes

type versionJSON struct {
	Version   int32     `json:"version"`
	Source    string    `json:"source,omitempty"`
	IsSample  bool      `json:"is_sample"`
	AppliedBy string    `json:"applied_by"`
	CreatedAt time.Time `json:"created_at"`
}

func renderVersion(stored models.StoredCatalog) versionJSON {
	stored.CreatedAt = stored.CreatedAt.UTC()
	return versionJSON(stored)
}

type appliedJSON struct {
	Version int32        `json:"version"`
	Applied bool         `json:"applied"`
	Changes []changeJSON `json:"changes"`
	Notes   []string     `json:"notes"`
}

type changeJSON struct {
	Section  string  `json:"section"`
	Name     *string `json:"name"`
	How      string  `json:"how"`
	Accounts int64   `json:"accounts"`
}

type priceJSON struct {
	Operation string  `json:"operation"`
	Hold      int64   `json:"hold"`
	Cost      int64   `json:"cost"`
	Problem   *string `json:"problem"`
}

func (a api) getCatalog(c echo.Context) error {
	var number int64
	if text := c.Param("number"); text != "" {
		if number, _ = strconv.ParseInt(text, 10, 32); number == 0 {
			return echo.ErrNotFound
		}
	}
	stored, err := a.Accounts.CatalogVersion(c.Request().Context(), actor(c), int32(number))
	if err != nil {
		return err
	}
	return c.JSON(http.StatusOK, renderVersion(stored))
}

func (a api) listVersions(c echo.Context) error {
	return list(c, func(page models.PageRequest) (models.Page[models.StoredCatalog], error) {
		return a.Accounts.CatalogVersions(c.Request().Context(), actor(c), page)
	}, renderVersion)
}

// parseCatalog gives each mistake as an error about the source, with its line.
func (a api) parseCatalog(source string) (*catalog.Catalog, error) {
	parsed, err := catalog.Parse([]byte(source))
	if err == nil {
		err = a.CanServe(parsed)
	}
	if problems, hasLines := errors.AsType[catalog.Problems](err); hasLines {
		var checks models.Checks
		for _, problem := range problems {
			checks = append(checks, models.FieldError{Field: "source", Message: catalog.Problems{problem}.Error()})
		}
		return nil, checks.Err()
	}
	if err != nil {
		return nil, models.FieldErrorf(models.Invalid, "source", "%v", err)
	}
	return parsed, nil
}

func (a api) putCatalog(c echo.Context) error {
	var source string
	var base *int64
	var dryRun *bool
	if err := readBodyUpTo(c, maxCatalogBodyBytes, fields{"source": &source, "base_version": &base, "dry_run": &dryRun}); err != nil {
		return err
	}
	if base == nil || *base < 1 || *base != int64(int32(*base)) {
		return models.FieldErrorf(models.Invalid, "base_version", "Give the number of the version that this one is to replace.")
	}
	parsed, err := a.parseCatalog(source)
	if err != nil {
		return err
	}
	ctx, change := c.Request().Context(), accounts.CatalogChange{Catalog: parsed, Base: int32(*base)}
	affected, notes, err := a.Accounts.PreviewCatalog(ctx, actor(c), change)
	if err != nil {
		return err
	}
	answer := appliedJSON{Version: change.Base, Changes: []changeJSON{}, Notes: append([]string{}, notes...)}
	for _, each := range affected {
		answer.Changes = append(answer.Changes, changeJSON{each.Section, orNull(each.Name), each.How, each.Accounts})
	}
	if dryRun == nil || !*dryRun {
		applied, err := a.Accounts.ApplyCatalog(ctx, actor(c), change)
		if err != nil {
			return err
		}
		answer.Version, answer.Applied = applied.Version, applied.Changed
	}
	return c.JSON(http.StatusOK, answer)
}

func (a api) tryPrice(c echo.Context) error {
	var source string
	trial, status := catalog.Trial{}, int64(http.StatusOK)
	err := readBodyUpTo(c, maxCatalogBodyBytes, fields{
		"source": &source, "route": &trial.Route, "request_body": &trial.RequestBody, "status": &status, "response_body": &trial.ResponseBody,
	})
	if err != nil {
		return err
	}
	parsed := a.Catalogs.Current().Catalog
	if trial.Status = int(status); source != "" {
		if parsed, err = a.parseCatalog(source); err != nil {
			return err
		}
	}
	result, err := parsed.Try(trial)
	if err != nil {
		return models.FieldErrorf(models.Invalid, "route", "%v", err)
	}
	return c.JSON(http.StatusOK, priceJSON{result.Operation, result.Hold, result.Cost, orNull(result.Problem)})
}
