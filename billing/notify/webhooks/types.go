package webhooks

import (
	"slices"

	"farebox/billing/catalog"
	"farebox/models"
)

// Type is a type of event that an endpoint can ask for.
type Type struct {
	Name models.EventType
	// Summary may be empty for a catalog's.
	Summary string
	// IsOwn tells Farebox's from the catalog's.
	IsOwn bool
}

// Types lists the catalog's types, then Farebox's own.
func Types(api *catalog.Catalog) (types []Type) {
	for _, event := range api.Events {
		types = append(types, Type{Name: models.EventType(event.Name), Summary: event.Summary})
	}
	for _, own := range models.OwnEvents() {
		types = append(types, Type{Name: own.Type, Summary: own.Summary, IsOwn: true})
	}
	return types
}

// Types lists those of the current catalog.
func (s *Service) Types() []Type { return Types(s.Catalogs.Current().Catalog) }

// requireTypes lets an endpoint keep a type that the catalog has dropped since.
func requireTypes(checks *models.Checks, api *catalog.Catalog, names []string, had []models.EventType) (types models.List[models.EventType]) {
	// An empty list could mean everything or nothing.
	checks.Require(names == nil || len(names) > 0, "events", "Name at least one type of event, or leave the list out to get them all.")
	known := Types(api)
	for _, name := range slices.Compact(slices.Sorted(slices.Values(names))) {
		kind := models.EventType(name)
		exists := slices.Contains(had, kind) || slices.ContainsFunc(known, func(t Type) bool { return t.Name == kind })
		checks.Require(exists, "events", "There is no type of event %.64q.", name)
		types = append(types, kind)
	}
	return types
}
