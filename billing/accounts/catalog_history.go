package accounts

import (
	"context"
	"errors"

	"farebox/billing/catalog"
	"farebox/models"
)

// CatalogVersions lists the versions without their text.
func (s *Service) CatalogVersions(ctx context.Context, actor Actor, request models.PageRequest) (models.Page[models.StoredCatalog], error) {
	if err := actor.RequireStaff(); err != nil {
		return models.Page[models.StoredCatalog]{}, err
	}
	return models.PageByNumber(s.db.Read(ctx).Omit("source"), "version", request, func(v models.StoredCatalog) int64 { return int64(v.Version) })
}

// CatalogVersion returns one version, or with 0 the one in force.
func (s *Service) CatalogVersion(ctx context.Context, actor Actor, number int32) (stored models.StoredCatalog, err error) {
	if err := actor.RequireStaff(); err != nil {
		return stored, err
	}
	err = s.db.Read(ctx).Where("? IN (version, 0)", number).Order("version DESC").Take(&stored).Error
	return stored, models.OrNotFound(err, "version")
}

// Affected is a part of the catalog that a change touches, with the accounts that are on the plan or have called the operation this month.
type Affected struct {
	catalog.Change
	Accounts int64
}

var errOnlyTrying = errors.New("only trying")

// PreviewCatalog says whom a catalog would affect. It is applied and rolled back, so its notes and its refusals are the real ones.
func (s *Service) PreviewCatalog(ctx context.Context, actor Actor, change CatalogChange) (affected []Affected, notes []string, err error) {
	current, err := s.CatalogVersion(ctx, actor, 0)
	if err != nil {
		return nil, nil, err
	}
	if affected, err = s.affectedBy(ctx, catalog.Compare(current.Source, change.Catalog.Source)); err != nil {
		return nil, nil, err
	}
	change.onlyTry, actor.Form = true, ""
	applied, err := s.ApplyCatalog(ctx, actor, change)
	if errors.Is(err, errOnlyTrying) {
		err = nil
	}
	return affected, applied.Notes, err
}

func (s *Service) affectedBy(ctx context.Context, changes []catalog.Change) ([]Affected, error) {
	var counts []struct {
		Section, Name string
		Accounts      int64
	}
	err := s.db.Read(ctx).Raw(`SELECT 'plans' AS section, plan AS name, count(*) AS accounts FROM books WHERE plan <> '' GROUP BY 2
		UNION ALL SELECT 'operations', operation, count(*) FROM (
			SELECT account_id, operation FROM usage_rollups WHERE grain = 'month' AND by_operation AND NOT by_key AND starts_at = ?
			UNION SELECT account_id, operation FROM recent_calls) callers GROUP BY 2`, models.MonthOf(s.db.Now()).Start()).Scan(&counts).Error
	users, everyone := map[[2]string]int64{}, int64(0)
	for _, count := range counts {
		if users[[2]string{count.Section, count.Name}] = count.Accounts; count.Section == "plans" {
			everyone += count.Accounts
		}
	}
	affected := make([]Affected, len(changes))
	for i, change := range changes {
		if affected[i] = (Affected{change, users[[2]string{change.Section, change.Name}]}); change.Name == "" {
			affected[i].Accounts = everyone
		}
	}
	return affected, err
}
