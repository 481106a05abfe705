package public

import (
	"slices"
	"strings"

	"farebox/billing/catalog"
	"farebox/views"
	"farebox/web/describe"
)

// searchOperations lists those whose name, title or routes have every word of the search.
func searchOperations(api *catalog.Catalog, path, search string) views.OperationList {
	letters := []rune(strings.TrimSpace(search))
	list := views.OperationList{Path: path, Search: string(letters[:min(len(letters), views.MaxSearch)]), Total: len(api.Operations)}
	wanted := strings.Fields(strings.ToLower(list.Search))
	for _, operation := range api.Operations {
		row := views.OperationRow{Title: describe.OperationTitle(operation), Routes: routesOf(operation)}
		words := []string{operation.Name, row.Title}
		for _, route := range row.Routes {
			words = append(append(words, route.Methods...), route.Path)
		}
		row.Words = strings.ToLower(strings.Join(words, " "))
		if slices.ContainsFunc(wanted, func(word string) bool { return !strings.Contains(row.Words, word) }) {
			continue
		}
		row.URL, row.Cost = docsURL(api, operation), describe.Cost(api, operation)
		if operation.Summary != "" {
			row.Name = operation.Name
		}
		if operation.Public {
			row.Notes = append(row.Notes, "No key needed.")
		}
		if plans := describe.Plans(api, operation); plans != "" {
			row.Notes = append(row.Notes, "Needs "+plans+".")
		}
		for _, limit := range ownLimits(operation) {
			row.Notes = append(row.Notes, limit+".")
		}
		// What a listed price holds is left to the docs.
		if operation.Listed.Per == "" || !operation.IsFree() && operation.PriceTerms().Charging != catalog.ChargesSuccess {
			row.Notes = append(row.Notes, describe.CostTerms(api, operation))
		}
		list.Rows = append(list.Rows, row)
	}
	return list
}

// routesOf puts the methods of one path together.
func routesOf(operation *catalog.Operation) (routes []views.Route) {
	for _, route := range operation.Routes {
		if len(routes) == 0 || routes[len(routes)-1].Path != route.Path {
			routes = append(routes, views.Route{Path: route.Path})
		}
		last := &routes[len(routes)-1]
		last.Methods = append(last.Methods, strings.Replace(route.Method, catalog.AnyMethod, "ANY", 1))
	}
	return routes
}

// ownLimits are those beyond the catalog's and the plan's.
func ownLimits(operation *catalog.Operation) (limits []string) {
	for _, limit := range operation.Limits {
		limits = append(limits, describe.Limit(limit))
	}
	for _, group := range operation.Groups {
		for _, limit := range group.Limits {
			limits = append(limits, describe.Limit(limit)+", shared by the group “"+group.Name+"”")
		}
	}
	return limits
}

// A name is safe in an address as it is.
func docsURL(api *catalog.Catalog, operation *catalog.Operation) string {
	if len(api.Operations) > maxOperationsInFull {
		return "/docs?" + operationParam + "=" + operation.Name
	}
	return "/docs#" + anchorOf(operation)
}

func anchorOf(operation *catalog.Operation) string { return "operation-" + operation.Name }
