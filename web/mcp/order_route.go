package mcp

import (
	"encoding/json"
	"net/http"
	"slices"

	"farebox/billing/catalog"
	"farebox/web/describe"
)

// chooseRoute finds the route that fits the arguments, and gives it one method.
func (in *inputs) chooseRoute(given map[string]json.RawMessage, inPath map[string]string) (chosen catalog.Route, _ error) {
	method, err := in.choice(given, in.method)
	if err != nil {
		return chosen, err
	}
	path, err := in.choice(given, in.route)
	if err != nil {
		return chosen, err
	}
	// Unless it is asked for, a method that could destroy something comes last.
	hasBody, preferred := given[in.body] != nil, []string{http.MethodGet, http.MethodPost}
	if hasBody {
		preferred = []string{http.MethodPost, http.MethodPut, http.MethodPatch}
	}
	rank := func(route catalog.Route) int {
		if at := slices.Index(preferred, route.Method); at >= 0 {
			return at
		}
		return len(preferred)
	}
	for _, route := range in.operation.Routes {
		if path != "" && route.Path != path || !fits(route, inPath) {
			continue
		}
		for _, route.Method = range methodsOf(route) {
			if (method == "" || route.Method == method) && (!hasBody || route.TakesBody()) && (chosen.Method == "" || rank(route) < rank(chosen)) {
				chosen = route
			}
		}
	}
	if chosen.Method == "" {
		return chosen, mistakef("No route fits those arguments. %s Give each {name} of one route a value that is not empty, and no body with GET or HEAD.",
			routesInWords(in.operation))
	}
	return chosen, nil
}

// choice reads an argument that has a list of values. It is empty if that was not given.
func (in *inputs) choice(given map[string]json.RawMessage, name string) (value string, _ error) {
	if given[name] == nil {
		return "", nil
	}
	if choices := in.schema.Properties[name].Enum; json.Unmarshal(given[name], &value) != nil || !slices.Contains(choices, value) {
		return "", mistakef("The argument %q must be %s.", name, describe.List(choices, "or"))
	}
	return value, nil
}

// fits reports whether the route uses every value, and lacks none.
func fits(route catalog.Route, values map[string]string) bool {
	used := 0
	for _, placeholder := range route.Placeholders() {
		if values[placeholder.Name] != "" {
			used++
		} else if !placeholder.IsRest {
			return false
		}
	}
	return used == len(values)
}
