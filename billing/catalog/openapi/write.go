package openapi

import (
	"cmp"
	"errors"

	"farebox/billing/catalog"
)

// detail is how much of the docs is written. Each level leaves out more.
type detail int

const (
	everything detail = iota
	noParameterDescriptions
	noDescriptions
	routesOnly
)

func (c *converter) writeWithinLimits() ([]byte, error) {
	general := c.notes
	for level, lost := range []string{"", "the descriptions of parameters", "all descriptions", "descriptions, parameters and bodies"} {
		if lost != "" {
			c.notes = append(notes{"To fit the size limits of a catalog, " + lost + " are left out."}, general...)
		}
		if text := c.write(detail(level)); catalog.FitsLimits(text) {
			return []byte(text), nil
		}
	}
	return nil, errors.New("its routes alone are more than a catalog can hold. Remove some from the description")
}

const terms = `
# The plans and every cost below are placeholders: set your own.
currency: usd
credit_price: "0.01"        # the price of one credit in a top-up

plans:
  free:
    default: true           # new accounts start here
    credits: 100            # each month
  pro:
    price: "29.00"          # each month
    credits: 10000
    overage_price: "0.005"  # for each credit beyond the allowance

# Only listed routes are forwarded, and a call is charged if the upstream answers with a 2xx.
# The fields after cost fill /docs and the playground. Calls are not checked against them.
operations:
`

func (c *converter) write(level detail) string {
	var w writer
	w.line("# Made from an OpenAPI description by farebox init.")
	w.line("# Check this file:  farebox catalog check farebox.yaml")
	w.line("# Run it:           farebox serve --catalog farebox.yaml")
	if c.HasAPIHost {
		w.line("# Give both commands your --api-host.")
	}
	w.notes(c.notes)
	w.field("name", clip(cmp.Or(oneLine(c.root.get("info").str("title")), "My API"), catalog.MaxTitle))
	w.line("")
	w.line("# Where calls go, with the whole path of their route. If this name will lead to Farebox,")
	w.line("# put the API's own address here.")
	if w.field("upstream", c.upstream); c.upstream == "" {
		w.line("# upstream: http://127.0.0.1:7000")
	}
	w.WriteString(terms)
	for i, o := range c.operations {
		if i > 0 {
			w.WriteByte('\n')
		}
		if w.operation(o, level); w.Len() > catalog.MaxSourceBytes {
			break
		}
	}
	return w.String()
}

func (w *writer) operation(o *operation, level detail) {
	w.indent = "  "
	w.notes(o.routeNotes)
	w.notes(o.notes)
	if o.isOwn {
		w.indent = "  # "
	}
	w.line(scalar(o.Name) + ":")
	w.indent += "  "
	if len(o.Routes) == 1 {
		w.field("match", o.Routes[0].String())
	} else {
		w.line("match:")
		for _, route := range o.Routes {
			w.line("  - " + scalar(route.String()))
		}
	}
	if o.needsNoKey() {
		w.line("# The description asks for no key here. To keep it so, write cost: 0 and public: true.")
	}
	w.line("cost: 1")
	w.field("summary", o.Summary)
	if level < noDescriptions {
		w.field("description", o.Description)
	}
	if level < routesOnly {
		w.parameters(o.Parameters, level)
		w.body(o.RequestBody, level)
	}
}

func (w *writer) parameters(parameters []catalog.Parameter, level detail) {
	if len(parameters) > 0 {
		w.line("parameters:")
	}
	outer := w.indent
	for _, p := range parameters {
		w.line("  - name: " + scalar(p.Name))
		w.indent += "    "
		w.field("in", string(p.In))
		if p.Type != "string" {
			w.field("type", p.Type)
		}
		if p.Required && p.In != catalog.InPath {
			w.line("required: true")
		}
		if level < noParameterDescriptions {
			w.field("description", p.Description)
		}
		w.field("example", p.Example)
		w.indent = outer
	}
}

func (w *writer) body(b *catalog.RequestBody, level detail) {
	if b == nil {
		return
	}
	w.line("request_body:")
	w.indent += "  "
	w.field("content_type", b.ContentType)
	if level < noDescriptions {
		w.field("description", b.Description)
	}
	w.field("example", b.Example)
}
