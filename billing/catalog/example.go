package catalog

import (
	"net/http"
	"net/url"
	"slices"
	"strings"
)

// ExampleRoute is the method and the escaped path of a sample call.
func (o *Operation) ExampleRoute() (method, path string) {
	route := o.routeToShow()
	if method = route.Method; method == AnyMethod {
		if method = http.MethodGet; o.RequestBody != nil {
			method = http.MethodPost
		}
	}
	parts := strings.Split(route.Path[1:], "/")
	for i, s := range route.segments {
		if s.kind == literalSegment {
			parts[i] = (&url.URL{Path: s.text, RawPath: parts[i]}).EscapedPath()
			continue
		}
		switch parameter := o.Parameter(InPath, s.text); {
		case s.kind == restSegment:
			parts[i] = (&url.URL{Path: strings.TrimPrefix(parameter.Sample(), "/")}).EscapedPath()
		case parameter.Example == "" && parameter.Type == "string":
			parts[i] = "1" // most are ids
		default:
			parts[i] = url.PathEscape(parameter.Sample())
		}
	}
	return method, "/" + strings.Join(parts, "/")
}

// routeToShow is the first, or the first that can carry the operation's body.
func (o *Operation) routeToShow() Route {
	if o.RequestBody == nil {
		return o.Routes[0]
	}
	return o.Routes[slices.IndexFunc(o.Routes, Route.TakesBody)]
}

// checkExamplePaths keeps the docs from showing one operation's price beside a call to another.
func (c *Catalog) checkExamplePaths(d *decoder) {
	if len(d.problems) > 0 { // routes or parameters may be missing
		return
	}
	for _, o := range c.Operations {
		if !slices.ContainsFunc(o.Parameters, func(p Parameter) bool { return p.In == InPath && p.Example != "" }) {
			continue
		}
		method, path := o.ExampleRoute()
		if found, _ := c.Match(method, path); found.Operation != o {
			d.problems.add(o.routeToShow().line, "the example "+quoted(method+" "+path)+" does not reach the operation "+quoted(o.Name),
				"Give its path parameters examples that no other route takes, with no dot segment.")
		}
	}
}
