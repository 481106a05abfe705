package catalog

import (
	"errors"
	"slices"
	"strings"

	"github.com/goccy/go-yaml/lexer"
)

// What a program that writes a catalog must keep to. Texts are measured in characters.
const (
	MaxOperations  = maxOperations
	MaxTitle       = maxTitle
	MaxSummary     = maxSummary
	MaxDescription = maxDescription
	MaxExampleBody = maxExampleBody
)

// Draft gathers the operations of a catalog that a program is writing, by the rules of Parse.
// Its errors name a cause, and no fix.
type Draft struct {
	catalog Catalog
	// owners are by method and path, as the most lenient server reads them.
	owners map[string]*Operation
}

// Place gives a route with one method to an operation, unless another has it already. That one
// is returned, and gains the route if it is a new spelling of its own.
func (d *Draft) Place(o *Operation, pattern string) (owner *Operation, err error) {
	routes, err := parseRoutes(pattern)
	if err != nil {
		return nil, causeOf(err)
	}
	route := routes[0]
	key := route.Method + " " + strings.TrimSuffix(foldCase(route.decodedPath()), "/")
	if route.segments[len(route.segments)-1].kind == restSegment {
		key += "..."
	}
	if d.owners == nil {
		d.owners = map[string]*Operation{}
	}
	if owner = d.owners[key]; owner == nil {
		owner, d.owners[key] = o, o
	}
	if !slices.ContainsFunc(owner.Routes, func(r Route) bool { return r.decodedPath() == route.decodedPath() }) {
		owner.Routes = append(owner.Routes, route)
		d.catalog.router.add(target{owner, &route})
	}
	return owner, nil
}

// AddParameter adds to an operation that has its routes.
func (d *Draft) AddParameter(o *Operation, p Parameter) error {
	_, err := lineUpTo(maxTitle)(p.Name)
	if err == nil && p.Example != "" {
		_, err = lineUpTo(maxExampleValue)(p.Example)
	}
	if err == nil {
		err = o.checkParameter(p, o.pathParameterNames())
	}
	if err != nil {
		return causeOf(err)
	}
	if len(o.Parameters) >= maxParameters {
		return errors.New("the operation has as many parameters as a catalog takes")
	}
	o.Parameters = append(o.Parameters, p)
	return nil
}

// ExampleReaches reports whether an operation's sample call leads to it, once every route is placed.
func (d *Draft) ExampleReaches(o *Operation) bool {
	found, _ := d.catalog.Match(o.ExampleRoute())
	return found.Operation == o
}

// IsOwn reports whether Farebox itself serves the route's path.
func (r Route) IsOwn(hasAPIHost bool) bool { return IsNeverForwarded(r.decodedPath(), hasAPIHost) }

// IsContentType reports whether a request body can have this content type.
func IsContentType(text string) bool {
	_, err := parseContentType(text)
	return err == nil
}

// FitsLimits reports whether a file is small and simple enough to be parsed.
func FitsLimits(text string) bool {
	var problems Problems
	if checkText(text, &problems); len(text) > MaxSourceBytes || len(problems) > 0 {
		return false
	}
	checkShape(lexer.Tokenize(text), strings.Split(text, "\n"), &problems)
	return len(problems) == 0
}

func causeOf(err error) error {
	if m, ok := errors.AsType[*mistake](err); ok {
		return errors.New(m.cause)
	}
	return err
}
