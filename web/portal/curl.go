package portal

import (
	"net/http"
	"net/url"
	"strings"

	"farebox/billing/catalog"
)

// curlSample is a command that calls one of the catalog's operations.
func curlSample(api *catalog.Catalog, base *url.URL, key string) string {
	route := sampleRoute(api)
	address := strings.TrimSuffix(base.String(), "/") + samplePath(route.Path)
	lines := []string{"curl -i " + shellQuoted(address), `-H "Authorization: Bearer ` + key + `"`}
	switch route.Method {
	case http.MethodGet, catalog.AnyMethod:
	case http.MethodHead:
		lines = append(lines, "--head")
	case http.MethodPost, http.MethodPut, http.MethodPatch:
		lines = append(lines, "-X "+route.Method+" -H 'Content-Type: application/json' -d '{}'")
	default:
		lines = append(lines, "-X "+shellQuoted(route.Method))
	}
	return strings.Join(lines, " \\\n  ")
}

// sampleRoute prefers a route that changes nothing. Every catalog has at least one of some kind.
func sampleRoute(api *catalog.Catalog) catalog.Route {
	for _, method := range []string{http.MethodGet, catalog.AnyMethod, http.MethodPost} {
		for _, operation := range api.Operations {
			for _, route := range operation.Routes {
				if route.Method == method {
					return route
				}
			}
		}
	}
	return api.Operations[0].Routes[0]
}

// samplePath fills a pattern's parameters with values that many APIs take.
func samplePath(pattern string) string {
	segments := strings.Split(pattern, "/")
	for i, segment := range segments {
		switch {
		case strings.HasSuffix(segment, "...}"):
			segments[i] = "example"
		case strings.HasPrefix(segment, "{"):
			segments[i] = "1"
		}
	}
	return strings.Join(segments, "/")
}

func shellQuoted(text string) string { return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'" }
