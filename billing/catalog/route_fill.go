package catalog

import (
	"net/url"
	"strings"
)

// Placeholder is a {name} of a route, or a {name...} if IsRest.
type Placeholder struct {
	Name   string
	IsRest bool
}

// Placeholders lists the route's, in order.
func (r Route) Placeholders() (placeholders []Placeholder) {
	for _, s := range r.segments {
		if s.kind != literalSegment {
			placeholders = append(placeholders, Placeholder{Name: s.text, IsRest: s.kind == restSegment})
		}
	}
	return placeholders
}

// Fill is the route's escaped path with values for its placeholders. A {name...} with none is left out.
// The path may belong to another operation, or to none: only Match can tell.
func (r Route) Fill(values map[string]string) string {
	written := strings.Split(r.Path[1:], "/")
	var parts []string
	for i, s := range r.segments {
		switch value := values[s.text]; {
		case s.kind == literalSegment:
			parts = append(parts, (&url.URL{Path: s.text, RawPath: written[i]}).EscapedPath())
		case s.kind == oneSegment:
			parts = append(parts, url.PathEscape(value))
		case value != "":
			for part := range strings.SplitSeq(strings.TrimPrefix(value, "/"), "/") {
				parts = append(parts, url.PathEscape(part))
			}
		}
	}
	return "/" + strings.Join(parts, "/")
}
