package openapi

import (
	"cmp"
	"encoding/json"
	"slices"
	"strings"

	"farebox/billing/catalog"
)

const (
	jsonType      = "application/json"
	formType      = "application/x-www-form-urlencoded"
	multipartType = "multipart/form-data"
)

// body is a request body, as either version describes it.
type body struct {
	contentType, description string
	schema, example          *value
}

func (c *converter) addBody(o *operation, parameters []*value) {
	found := c.readBody(o)
	if found == nil {
		found = c.readSwaggerBody(o, parameters)
	}
	if found == nil {
		return
	}
	sampler := c.newSampler(o)
	schema := sampler.flatten(found.schema)
	example := cmp.Or(found.example, sampler.sample(schema, 0))
	if !o.Routes[0].TakesBody() {
		if example != nil && (!example.is(objectKind) || len(example.keys) > 0) {
			o.notes.add("Its request body is not in the docs, because many clients cannot send one with %s.", o.method)
		}
		return
	}
	b := &catalog.RequestBody{ContentType: found.contentType}
	if strings.Contains(b.ContentType, "*") && (example.is(objectKind) || example.is(listKind) || strings.HasSuffix(b.ContentType, "json")) {
		b.ContentType = jsonType
	} else if strings.Contains(b.ContentType, "*") {
		b.ContentType = "application/octet-stream"
	}
	if !catalog.IsContentType(b.ContentType) {
		o.notes.add("Its request body is not in the docs, because %s is not a content type.", quoted(b.ContentType))
		return
	}
	o.RequestBody = b
	b.Description = o.fitted(paragraphs(prose(cmp.Or(found.description, schema.get("description").scalar())), fieldNames(schema)))
	o.setExample(example, found.example != nil || schema.example() != nil)
}

// setExample writes the example as it is sent. One that the description does not give is no loss, and gets no note.
func (o *operation) setExample(example *value, isGiven bool) {
	b, fits := o.RequestBody, true
	switch {
	case example == nil:
	case b.IsJSON():
		// JSON is often given as a string that holds it.
		if text := strings.TrimSpace(example.text); example.is(textKind) && strings.IndexAny(text, "{[") == 0 && json.Valid([]byte(text)) {
			if inner, err := readJSONText(text); err == nil {
				example = inner
			}
		}
		b.Example, fits = indentedJSON(example)
	case hasType(b.ContentType, formType) && example.is(objectKind):
		b.Example, fits = formText(example)
	case !isGiven:
	case example.is(listKind) || example.is(objectKind) || hasType(b.ContentType, "multipart/"):
		o.notes.add("Its example body is left out, because Farebox cannot write it as %s.", b.ContentType)
	default:
		if text := exampleText(example.scalar()); clip(text, catalog.MaxExampleBody) == text {
			b.Example = text
		} else {
			fits = false
		}
	}
	if !fits {
		o.notes.add("Its example body is left out, because it has more than %d characters.", catalog.MaxExampleBody)
	}
}

// fieldNames tells of the fields that an example may lack.
func fieldNames(s schema) string {
	const most = 60
	var names []string
	for _, part := range s {
		for name, property := range part.get("properties").fields() {
			if len(names) == most {
				return oneLine("Fields include `" + strings.Join(names, "`, `") + "`.")
			}
			if !property.flag("readOnly") && !slices.Contains(names, name) {
				names = append(names, name)
			}
		}
	}
	if len(names) == 0 {
		return ""
	}
	return oneLine("Fields: `" + strings.Join(names, "`, `") + "`.")
}

func (c *converter) readBody(o *operation) *body {
	source := c.resolve(o.source.get("requestBody"), &o.notes)
	content := source.get("content")
	if len(content.names()) == 0 {
		return nil
	}
	contentType := easiestType(content.names())
	media := c.resolve(content.get(contentType), &o.notes)
	return &body{oneLine(contentType), source.str("description"), media.get("schema"), c.exampleOf(o, media)}
}

func (c *converter) readSwaggerBody(o *operation, parameters []*value) *body {
	consumes := scalars(cmp.Or(o.source.get("consumes"), c.root.get("consumes")))
	accepts := func(kind string) bool {
		return slices.ContainsFunc(consumes, func(t string) bool { return hasType(t, kind) })
	}
	properties, isMultipart := &value{kind: objectKind}, accepts(multipartType) && !accepts(formType)
	for _, p := range parameters {
		switch location(p) {
		case "body":
			if len(consumes) == 0 {
				consumes = []string{jsonType}
			}
			contentType := easiestType(consumes)
			return &body{oneLine(contentType), p.str("description"), p.get("schema"), cmp.Or(c.exampleOf(o, p), p.get("x-examples").get(contentType))}
		case "formdata":
			if p.str("name") == "" {
				o.notes.add("A form field is left out, because it has no name.")
				continue
			}
			properties.set(p.str("name"), p)
			isMultipart = isMultipart || p.str("type") == "file"
		}
	}
	if len(properties.keys) == 0 {
		return nil
	}
	form := &body{contentType: formType, schema: &value{kind: objectKind}}
	if form.schema.set("properties", properties); isMultipart {
		form.contentType = multipartType
	}
	return form
}

// easiestType picks the content type that makes the best sample call.
func easiestType(types []string) string {
	for _, wanted := range []string{jsonType, "+json", formType} {
		if i := slices.IndexFunc(types, func(t string) bool { return hasType(t, wanted) }); i >= 0 {
			return types[i]
		}
	}
	return types[0]
}

func hasType(contentType, part string) bool {
	return strings.Contains(strings.ToLower(contentType), part)
}
