package catalog

import (
	"fmt"
	"time"
)

const (
	maxTimeout       = time.Hour
	maxStreamTimeout = 24 * time.Hour
	maxBodyLimit     = 16 << 30
	maxDescription   = 20_000
	maxRoutes        = 20_000
)

func (c *Catalog) readOperations(d *decoder, section *node, defaults Operation) {
	for _, entry := range d.named(section, maxOperations) {
		operation := defaults
		operation.Name = entry.key
		d.object(entry, func(f *fields) {
			operation.read(f)
			c.readAccess(f, &operation)
			c.readOperationLimits(f, &operation)
			operation.noteAnswer(f)
			c.readWebhookCall(f, &operation)
		})
		c.Operations = append(c.Operations, &operation)
		c.operationsByName[operation.Name] = &operation
		c.addRoutes(d, &operation)
	}
	c.checkExamplePaths(d)
}

func (c *Catalog) addRoutes(d *decoder, operation *Operation) {
	for i := range operation.Routes {
		route := &operation.Routes[i]
		if c.router.routes >= maxRoutes {
			d.problems.add(route.line, fmt.Sprintf("the catalog has more than %d routes", maxRoutes), "Cover routes of one price with {name...}.")
			return
		}
		if rival := c.router.add(target{operation, route}); rival.operation != nil {
			d.problems.add(route.line,
				fmt.Sprintf("%s is the same route as %s of operation %s on line %d",
					quoted(route.String()), quoted(rival.route.String()), quoted(rival.operation.Name), rival.route.line),
				"Remove one: parameter names, letter case and a trailing slash do not tell routes apart.")
		}
	}
}

func (o *Operation) read(f *fields) {
	optional(f, "summary", &o.Summary, lineUpTo(maxSummary))
	optional(f, "description", &o.Description, textUpTo(maxDescription))
	routesKnown := o.readRoutes(f)
	o.readParameters(f, routesKnown)
	o.readRequestBody(f, routesKnown)
	o.price.read(f, o.Routes, routesKnown)
	o.readListedPrice(f)
	o.readBounds(f)
}

// readRoutes reports whether every route could be read.
func (o *Operation) readRoutes(f *fields) bool {
	match := f.require("match", "match: GET /v1/search")
	if match == nil {
		return false
	}
	items := match.oneOrMany()
	complete := len(items) > 0
	if !complete {
		f.problems.add(match.keyLine, "match lists no route", "Add one such as GET /v1/search.")
	}
	for _, item := range items {
		var routes []Route
		complete = scalar(f.decoder, item, &routes, parseRoutes) && complete
		for _, route := range routes {
			route.line = item.line
			o.Routes = append(o.Routes, route)
		}
	}
	return complete
}

// readBounds reads the fields that may also stand at the top level, as defaults.
func (o *Operation) readBounds(f *fields) {
	optional(f, "timeout", &o.Timeout, durationUpTo(maxTimeout))
	optional(f, "stream_timeout", &o.StreamTimeout, durationUpTo(maxStreamTimeout))
	optional(f, "stream_idle_timeout", &o.StreamIdleTimeout, durationUpTo(maxTimeout))
	optional(f, "max_body", &o.MaxBody, sizeUpTo(maxBodyLimit))
}
