package catalog

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"golang.org/x/net/http/httpguts"
)

const (
	maxParameters   = 200
	maxSummary      = 200
	maxExampleValue = 2000
)

// Location is the part of a request that carries a parameter.
type Location string

// The locations, named as in OpenAPI.
const (
	InPath   Location = "path"
	InQuery  Location = "query"
	InHeader Location = "header"
)

// Parameter describes an input to customers. No call is checked against it.
type Parameter struct {
	Name string
	In   Location
	// Type is one of JSON Schema's.
	Type        string
	Required    bool
	Description string
	// Example is the value before any escaping, or empty.
	Example string
}

// Parameter returns the operation's parameter with this name and location, or nil.
func (o *Operation) Parameter(in Location, name string) *Parameter {
	for i := range o.Parameters {
		if p := &o.Parameters[i]; p.In == in && (p.Name == name || in == InHeader && strings.EqualFold(p.Name, name)) {
			return p
		}
	}
	return nil
}

// readParameters also adds the path parameters that the list leaves out, and puts them first.
func (o *Operation) readParameters(f *fields, routesKnown bool) {
	inPath := o.pathParameterNames()
	var items []*node
	if list := f.get("parameters"); list != nil && list.kind != emptyNode {
		items = list.oneOrMany()
	}
	for i, item := range items {
		if i == maxParameters {
			f.problems.add(item.line, fmt.Sprintf("the list has more than %d parameters", maxParameters), "Remove some.")
			break
		}
		parameter, problems := Parameter{Type: "string"}, len(f.problems)
		if f.object(item, func(f *fields) { parameter.read(f, inPath) }); len(f.problems) > problems || !routesKnown {
			continue
		}
		if err := o.checkParameter(parameter, inPath); err != nil {
			f.report(item.line, "parameters", err)
			continue
		}
		o.Parameters = append(o.Parameters, parameter)
	}
	var unlisted []Parameter
	for _, name := range inPath {
		if o.Parameter(InPath, name) == nil {
			unlisted = append(unlisted, Parameter{Name: name, In: InPath, Type: "string", Required: true})
		}
	}
	o.Parameters = append(unlisted, o.Parameters...)
}

func (o *Operation) pathParameterNames() (names []string) {
	seen := map[string]bool{}
	for _, route := range o.Routes {
		for _, name := range parameterNames(route.segments) {
			if !seen[name] {
				seen[name], names = true, append(names, name)
			}
		}
	}
	return names
}

func (p *Parameter) read(f *fields, inPath []string) {
	scalar(f.decoder, f.require("name", "name: limit"), &p.Name, lineUpTo(maxTitle))
	if p.In = InQuery; slices.Contains(inPath, p.Name) {
		p.In = InPath
	}
	optional(f, "in", (*string)(&p.In), oneOf(string(InPath), string(InQuery), string(InHeader)))
	optional(f, "type", &p.Type, oneOf("string", "integer", "number", "boolean", "array", "object"))
	p.Required = p.In == InPath
	optional(f, "required", &p.Required, parseBool)
	optional(f, "description", &p.Description, textUpTo(maxDescription))
	optional(f, "example", &p.Example, lineUpTo(maxExampleValue))
}

func (o *Operation) checkParameter(p Parameter, inPath []string) error {
	switch {
	case o.Parameter(p.In, p.Name) != nil:
		return &mistake{"the " + string(p.In) + " parameter " + quoted(p.Name) + " is listed twice", "Remove one."}
	case p.In == InPath && !slices.Contains(inPath, p.Name):
		return &mistake{"no route of this operation has the parameter " + quoted(p.Name), "Add it to match in braces, or write in: query."}
	case p.Example != "" && !isOfType(p.Example, p.Type):
		return &mistake{"the example " + quoted(p.Example) + " is not of the type " + p.Type, "Correct the example or the type."}
	case p.In == InHeader:
		return checkHeaderParameter(p)
	}
	return nil
}

func checkHeaderParameter(p Parameter) error {
	switch plain := plainHeaderName(p.Name); {
	case !httpguts.ValidHeaderFieldName(p.Name):
		return &mistake{quoted(p.Name) + " is not a header's name", "Use letters, digits and hyphens."}
	case plain == "authorization" || plain == "x-api-key":
		return &mistake{quoted(p.Name) + " carries the API key, which the docs explain already", "Remove it."}
	case isConnectionHeader(plain) || slices.Contains([]string{"host", "content-length", "content-type"}, plain):
		return &mistake{quoted(p.Name) + " belongs to the connection or the body", "Remove it. A body's type goes in request_body."}
	case !isASCII(p.Example):
		return &mistake{"clients cannot agree on how to send the example " + quoted(p.Example), "Keep a header's example to ASCII."}
	}
	return nil
}

func isASCII(text string) bool {
	return !strings.ContainsFunc(text, func(r rune) bool { return r > '~' })
}

func isOfType(example, kind string) bool {
	isNumber := strings.ContainsAny(example[:1], "-0123456789") && json.Valid([]byte(example))
	switch kind {
	case "integer":
		return isNumber && !strings.ContainsAny(example, ".eE")
	case "number":
		return isNumber
	case "boolean":
		return example == "true" || example == "false"
	}
	return true
}

// Sample is the parameter's example, or else a value of its type.
func (p Parameter) Sample() string {
	return cmp.Or(p.Example, map[string]string{"integer": "1", "number": "1", "boolean": "true", "object": "{}"}[p.Type], "example")
}

func lineUpTo(characters int) func(string) (string, error) {
	return func(text string) (string, error) {
		if text == "" || strings.ContainsAny(text, "\r\n\t") {
			return "", &mistake{"this is not one line of text", "Write it on one line, and do not leave it empty."}
		}
		return textUpTo(characters)(text)
	}
}
