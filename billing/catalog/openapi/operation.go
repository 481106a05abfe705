package openapi

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"farebox/billing/catalog"
)

// operation is one of the description's, on its way into the catalog.
type operation struct {
	catalog.Operation
	// method, path and label are as in the description, and item is its path's entry.
	method, path, label string
	source, item        *value
	pattern             pattern
	// isOwn is set if Farebox serves the path itself. The operation is then written as a comment.
	isOwn             bool
	routeNotes, notes notes
}

func (c *converter) readOperations() error {
	for path, item := range c.root.get("paths").fields() {
		if !strings.HasPrefix(path, "x-") {
			c.readPath(path, item)
		}
		if len(c.operations) > catalog.MaxOperations {
			return fmt.Errorf("it has more than %d operations, which is the most that a catalog takes", catalog.MaxOperations)
		}
	}
	if hooks := cmp.Or(c.root.get("webhooks"), c.root.get("x-webhooks")); len(hooks.names()) > 0 {
		c.notes.add("Its webhooks are left out: they are calls that the API makes itself.")
	}
	// Of two operations with one route, the one that the route fits exactly keeps it.
	for _, wider := range []bool{false, true} {
		for _, o := range c.operations {
			if o.pattern.isWider == wider {
				c.place(o)
			}
		}
	}
	c.operations = slices.DeleteFunc(c.operations, func(o *operation) bool { return len(o.Routes) == 0 })
	for _, o := range c.operations {
		c.noteRoute(o)
	}
	if !slices.ContainsFunc(c.operations, func(o *operation) bool { return !o.isOwn }) {
		all := c.allNotes()
		return errors.New(strings.Join(append([]string{"it has no operation under paths that Farebox can serve."}, all[:min(len(all), 10)]...), "\n  "))
	}
	return nil
}

func (c *converter) readPath(path string, item *value) {
	var faults notes
	item = c.resolve(item, &faults)
	add := func(method string, source *value) {
		if source = c.resolve(source, &faults); source == nil {
			return
		}
		o := &operation{method: method, path: path, label: clip(oneLine(method+" "+path), 200), source: source, item: item}
		at := c.server
		if own := cmp.Or(source.get("servers").first(), item.get("servers").first()); own != nil {
			if at = readServer(own); at.origin != "" && at.origin != c.server.origin {
				o.routeNotes.add("It has a server of its own, %s, but a catalog has one upstream.", at.origin)
			}
		}
		o.pattern = readPattern(at.basePath + "/" + strings.TrimSpace(path))
		c.operations = append(c.operations, o)
	}
	for key, source := range item.fields() {
		switch method := strings.ToUpper(key); method {
		case "GET", "PUT", "POST", "DELETE", "OPTIONS", "HEAD", "PATCH", "TRACE", "CONNECT", "QUERY":
			add(method, source)
		case "X-AMAZON-APIGATEWAY-ANY-METHOD":
			add("ANY", source)
		case "ADDITIONALOPERATIONS":
			for method, source := range source.fields() {
				add(strings.ToUpper(asName(method)), source)
			}
		}
	}
	for _, fault := range faults {
		c.notes.add("%s: Left out. %s", path, fault)
	}
}

func (c *converter) place(o *operation) {
	owner, err := c.draft.Place(&o.Operation, o.method+" "+o.pattern.path)
	switch {
	case err != nil:
		c.notes.add("%s: Left out, because %v.", o.label, err)
	case owner != &o.Operation:
		c.notes.add("%s: Farebox cannot tell it from %s, whose price and docs it shares.", o.label, owner.Routes[0])
	}
}

func (c *converter) noteRoute(o *operation) {
	isOwn := func(hasAPIHost bool) bool {
		return slices.ContainsFunc(o.Routes, func(r catalog.Route) bool { return r.IsOwn(hasAPIHost) })
	}
	switch o.isOwn = isOwn(c.HasAPIHost); {
	case isOwn(true):
		o.routeNotes.add("Commented out, because Farebox keeps this path on every host.")
	case o.isOwn:
		o.routeNotes.add("Commented out, because Farebox serves this path itself. To keep it, give the API a host of its own with --api-host.")
	case o.pattern.isWider:
		o.routeNotes.add("Its route is %s, which lets more calls through: a route matches whole segments and no query.", o.pattern.path)
	}
}

func (c *converter) describe(o *operation) {
	summary := oneLine(prose(cmp.Or(o.source.str("summary"), o.item.str("summary"))))
	description := prose(cmp.Or(o.source.str("description"), o.item.str("description")))
	if o.Summary = clip(summary, catalog.MaxSummary); o.Summary != summary {
		description = paragraphs(summary, description)
	}
	if o.source.flag("deprecated") {
		description = paragraphs("Deprecated.", description)
	}
	o.Description = o.fitted(description)
	parameters := c.parametersOf(o)
	c.addParameters(o, parameters)
	c.addBody(o, parameters)
	if len(o.source.get("callbacks").names()) > 0 {
		o.notes.add("Its callbacks are left out: they are calls that the API makes itself.")
	}
}

func (o *operation) fitted(description string) string {
	short := clip(description, catalog.MaxDescription)
	if short != description {
		o.notes.add("A description was cut to %d characters.", catalog.MaxDescription)
	}
	return short
}

// needsNoKey reports whether the description exempts the operation from the keys that others need.
func (o *operation) needsNoKey() bool {
	security := o.source.get("security")
	return security.is(listKind) && len(security.items) == 0
}
