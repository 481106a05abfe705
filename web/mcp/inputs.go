package mcp

import (
	"cmp"
	"encoding/json"
	"mime"
	"net/http"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"farebox/billing/catalog"
)

// schema is as much of JSON Schema as a catalog can fill.
type schema struct {
	Type                 string             `json:"type,omitempty"`
	Description          string             `json:"description,omitempty"`
	Enum                 []string           `json:"enum,omitempty"`
	Items                *schema            `json:"items,omitempty"`
	Properties           map[string]*schema `json:"properties,omitzero"`
	Required             []string           `json:"required,omitempty"`
	AdditionalProperties *bool              `json:"additionalProperties,omitempty"`
}

// inputs are an operation's arguments.
type inputs struct {
	operation  *catalog.Operation
	schema     *schema
	parameters []input
	// These name the arguments that are no parameter. Each is empty if the tool has none such.
	method, route, query, body, idempotencyKey string
}

// input is a parameter and the name of its argument.
type input struct {
	catalog.Parameter
	argument string
}

func inputsOf(operation *catalog.Operation) inputs {
	in := inputs{operation: operation, schema: &schema{Type: "object", Properties: map[string]*schema{}, AdditionalProperties: new(false)}}
	for _, parameter := range operation.Parameters {
		if parameter.In != catalog.InHeader || !isOurHeader(parameter.Name) {
			in.addParameter(parameter)
		}
	}
	methods, paths := choicesOf(operation)
	if len(methods) > 1 {
		in.method = in.add("method", &schema{Type: "string", Enum: methods, Description: "The HTTP method. By default GET, or POST with a body, where the route has it."})
	}
	if len(paths) > 1 {
		in.route = in.add("route", &schema{Type: "string", Enum: paths, Description: "The path to call. By default the first that fits the other arguments."})
	}
	if !slices.ContainsFunc(operation.Parameters, func(p catalog.Parameter) bool { return p.In == catalog.InQuery }) {
		in.query = in.add("query", &schema{Type: "object", AdditionalProperties: new(true), Description: "Query parameters, by name. A list repeats its parameter."})
	}
	if slices.ContainsFunc(operation.Routes, catalog.Route.TakesBody) {
		in.body = in.add("body", bodySchema(bodyOf(operation)))
	}
	if !operation.Public && (operation.Answer == nil || !operation.IsFree()) {
		in.idempotencyKey = in.add("idempotency_key", &schema{Type: "string",
			Description: "A unique text, such as a UUID. A retry with the same one and the same arguments gets the first answer again, free."})
	}
	return in
}

// isOurHeader names those that no argument sets, or that idempotency_key does.
func isOurHeader(name string) bool {
	name = http.CanonicalHeaderKey(name)
	return name == "Idempotency-Key" || name == "Accept-Encoding" || name == "User-Agent" || strings.HasPrefix(name, "X-Forwarded-")
}

func (in *inputs) addParameter(parameter catalog.Parameter) {
	property := &schema{Type: parameter.Type, Description: parameter.Description}
	if parameter.Type == "array" {
		property.Items = &schema{Type: "string"}
	}
	if parameter.Example != "" {
		property.Description = strings.TrimSpace(property.Description + " Example: " + parameter.Example)
	}
	name := parameter.Name
	if in.schema.Properties[name] != nil {
		name = string(parameter.In) + "_" + name
	}
	name = in.add(name, property)
	in.parameters = append(in.parameters, input{Parameter: parameter, argument: name})

	isRequired := parameter.Required
	if parameter.In == catalog.InPath { // only if no route can do without it
		isRequired = !slices.ContainsFunc(in.operation.Routes, func(route catalog.Route) bool {
			return !slices.Contains(route.Placeholders(), catalog.Placeholder{Name: parameter.Name})
		})
	}
	if isRequired {
		in.schema.Required = append(in.schema.Required, name)
	}
}

// Some models' APIs refuse a whole list of tools for one argument whose name has other characters, or more than 64.
var unsafeInName = regexp.MustCompile(`[^A-Za-z0-9_.-]`)

const maxNameBytes = 60

// add returns the argument's name, which is the wanted one unless that is unsafe or taken.
func (in *inputs) add(wanted string, property *schema) string {
	wanted = unsafeInName.ReplaceAllString(wanted, "_")
	wanted = wanted[:min(len(wanted), maxNameBytes)]
	name := wanted
	for n := 2; in.schema.Properties[name] != nil; n++ {
		name = wanted + "_" + strconv.Itoa(n)
	}
	in.schema.Properties[name] = property
	return name
}

func choicesOf(operation *catalog.Operation) (methods, paths []string) {
	seen := map[string]bool{}
	for _, route := range operation.Routes {
		for _, method := range methodsOf(route) {
			if !slices.Contains(methods, method) {
				methods = append(methods, method)
			}
		}
		if !seen[route.Path] {
			seen[route.Path], paths = true, append(paths, route.Path)
		}
	}
	return methods, paths
}

func methodsOf(route catalog.Route) []string {
	if route.Method == catalog.AnyMethod {
		return []string{http.MethodGet, http.MethodPost, http.MethodPut, http.MethodPatch, http.MethodDelete, http.MethodHead, http.MethodOptions}
	}
	return []string{route.Method}
}

func bodyOf(operation *catalog.Operation) *catalog.RequestBody {
	return cmp.Or(operation.RequestBody, &catalog.RequestBody{ContentType: "application/json"})
}

func bodySchema(body *catalog.RequestBody) *schema {
	property := &schema{Type: "object", AdditionalProperties: new(true)}
	var how string
	switch media := mediaType(body.ContentType); {
	case body.IsJSON():
		if how = "The request's JSON body."; strings.HasPrefix(body.Example, "[") {
			property = &schema{Type: "array", Items: &schema{}}
		}
	case media == plainForm:
		how = "The form's fields, by name."
	case media == multipartForm:
		how = `The form's fields, by name. A file is {"filename": ..., "base64": ...}.`
	case isText(media):
		how, property = "The request's body, as "+media+".", &schema{Type: "string"}
	default:
		how, property = "The request's "+media+" body, in base64.", &schema{Type: "string"}
	}
	example := body.Example
	if compact, err := json.Marshal(json.RawMessage(example)); err == nil && body.IsJSON() {
		example = string(compact)
	}
	if body.Example != "" {
		example = "Example: " + example
	}
	property.Description = paragraphs(how, body.Description, example)
	return property
}

func mediaType(contentType string) string {
	media, _, _ := mime.ParseMediaType(contentType) // empty if it cannot be read
	return media
}
