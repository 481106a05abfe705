package openapi

import (
	"cmp"
	"slices"
	"strings"

	"farebox/billing/catalog"
)

// maxListed bounds the parameters that are read of an operation, and maxChoices the values that a description names.
const maxListed, maxChoices = 1000, 20

// parametersOf lists the path's parameters and the operation's, which replace those of the same name.
func (c *converter) parametersOf(o *operation) (all []*value) {
	for _, owner := range []*value{o.item, o.source} {
		listed := owner.get("parameters").list()
		for _, p := range listed[:min(len(listed), maxListed)] {
			if p = c.resolve(p, &o.notes); p == nil {
				continue
			}
			if i := slices.IndexFunc(all, func(q *value) bool { return q.str("name") == p.str("name") && location(q) == location(p) }); i >= 0 {
				all[i] = p
			} else {
				all = append(all, p)
			}
		}
	}
	return all
}

func location(p *value) catalog.Location { return catalog.Location(strings.ToLower(p.str("in"))) }

func (c *converter) addParameters(o *operation, all []*value) {
	for _, s := range o.pattern.slots {
		c.addParameter(o, c.pathParameter(o, s, all))
	}
	for _, p := range all {
		switch in, name := location(p), p.str("name"); {
		case in == "body" || in == "formdata":
		case in == catalog.InHeader && (isKeyHeader(name) || strings.EqualFold(name, "Content-Type")): // the docs show these anyway
		case in == catalog.InQuery || in == catalog.InHeader:
			c.addParameter(o, c.readParameter(o, p))
		case in != catalog.InPath:
			o.notes.add("The parameter %s is not in the docs, which show none that is in %s.", quoted(name), quoted(string(in)))
		case !strings.Contains(o.path, name):
			o.notes.add("The path parameter %s is left out, because the path lacks it.", quoted(name))
		}
	}
	if c.draft.ExampleReaches(&o.Operation) {
		return
	}
	for i, p := range o.Parameters {
		if p.In == catalog.InPath && p.Example != "" {
			o.notes.add("The example of %s is left out, because a call with it would not reach this operation.", quoted(p.Name))
			o.Parameters[i].Example = ""
		}
	}
}

func (c *converter) addParameter(o *operation, p catalog.Parameter) {
	err := c.draft.AddParameter(&o.Operation, p)
	if err == nil {
		return
	}
	if p.Example = ""; c.draft.AddParameter(&o.Operation, p) == nil {
		o.notes.add("The example of %s is left out, because %v.", quoted(p.Name), err)
	} else {
		o.notes.add("The parameter %s is not in the docs, because %v.", quoted(p.Name), err)
	}
}

func (c *converter) pathParameter(o *operation, s slot, all []*value) catalog.Parameter {
	declared := func(name string) catalog.Parameter {
		if i := slices.IndexFunc(all, func(p *value) bool { return location(p) == catalog.InPath && p.str("name") == name }); i >= 0 {
			return c.readParameter(o, all[i])
		}
		return catalog.Parameter{Type: "string"}
	}
	p := declared(s.declared)
	if s.template != "" {
		p.Type, p.Description = "string", o.fitted(paragraphs(p.Description, "Written as `"+oneLine(s.template)+"`."))
		p.Example = oneLine(pathPlaceholder.ReplaceAllStringFunc(s.template, func(found string) string {
			return cmp.Or(declared(declaredName(found)).Example, "1")
		}))
	}
	p.Name, p.In, p.Required = s.name, catalog.InPath, true
	return p
}

func (c *converter) readParameter(o *operation, source *value) catalog.Parameter {
	p := catalog.Parameter{Name: oneLine(source.str("name")), In: location(source)}
	p.Required = p.In == catalog.InPath || source.flag("required")
	var media *value
	if content := source.get("content"); len(content.names()) > 0 {
		media = content.get(content.keys[0])
	}
	sampler := c.newSampler(o)
	schema := sampler.flatten(cmp.Or(source.get("schema"), media.get("schema"), source)) // Swagger has no schema here
	p.Type = schema.typeName()
	p.Description = o.fitted(paragraphs(prose(cmp.Or(source.str("description"), schema.get("description").scalar())), choices(schema)))

	example := cmp.Or(c.exampleOf(o, source), c.exampleOf(o, media), schema.example())
	if p.Required { // an optional parameter with an example would be in every sample call
		example = cmp.Or(example, schema.allowedValue())
	}
	switch {
	case example == nil:
	case media != nil && !example.is(textKind):
		p.Example, _ = compactJSON(example)
	case example.is(objectKind):
		o.notes.add("The example of %s is left out, because it is an object.", quoted(p.Name))
	case !example.is(listKind):
		p.Example = oneLine(example.scalar())
	case isCommaSeparated(source, c.isSwagger):
		p.Example = clip(oneLine(strings.Join(scalars(example), ",")), catalog.MaxExampleBody)
	default:
		p.Example = oneLine(example.first().scalar())
	}
	return p
}

// isCommaSeparated is false for a list whose parameter is repeated, for example. One item is right in any style.
func isCommaSeparated(p *value, isSwagger bool) bool {
	if isSwagger {
		return cmp.Or(p.str("collectionFormat"), "csv") == "csv"
	}
	return location(p) != catalog.InQuery || cmp.Or(p.str("style"), "form") == "form" && p.str("explode") == "false"
}

// choices puts into words what the catalog has no field for.
func choices(s schema) (text string) {
	if values := scalars(s.get("enum")); len(values) > 0 && len(values) <= maxChoices {
		text = "One of `" + strings.Join(values, "`, `") + "`."
	}
	if byDefault := s.get("default").scalar(); byDefault != "" {
		text += " The default is `" + byDefault + "`."
	}
	return oneLine(text)
}

func scalars(list *value) (texts []string) {
	for _, item := range list.list()[:min(len(list.list()), maxListed)] {
		if text := item.scalar(); text != "" {
			texts = append(texts, clip(text, catalog.MaxSummary))
		}
	}
	return texts
}

// exampleOf is the first example that a parameter or a media type gives.
func (c *converter) exampleOf(o *operation, v *value) *value {
	if example := cmp.Or(v.get("example"), v.get("x-example"), v.get("examples").first()); example != nil {
		return example
	}
	for _, named := range v.get("examples").fields() {
		named = c.resolve(named, &o.notes)
		if example := cmp.Or(named.get("value"), named.get("dataValue")); example != nil {
			return example
		}
		if named.get("externalValue") != nil {
			o.notes.add("An example is in another file, which was not read.")
		}
	}
	return nil
}
