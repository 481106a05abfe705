package catalog

import (
	"bytes"
	"encoding/json"
	"fmt"
	"mime"
	"net/http"
	"slices"
	"strings"
)

const maxExampleBody = 20_000

// RequestBody describes an operation's body to customers. No call is checked against it.
type RequestBody struct {
	ContentType string
	Description string
	// Example is the body as it is sent, or empty.
	Example string
}

// IsJSON reports whether the content type is JSON's, or one built on it.
func (b *RequestBody) IsJSON() bool {
	kind, _, _ := mime.ParseMediaType(b.ContentType) // checked when it was read
	return kind == "application/json" || strings.HasSuffix(kind, "+json")
}

// TakesBody reports whether clients can send a body with the route's method.
func (r Route) TakesBody() bool { return r.Method != http.MethodGet && r.Method != http.MethodHead }

func (o *Operation) readRequestBody(f *fields, routesKnown bool) {
	given := f.get("request_body")
	if given == nil {
		return
	}
	if routesKnown && !slices.ContainsFunc(o.Routes, Route.TakesBody) {
		f.problems.add(given.keyLine, "GET and HEAD take no body", "Remove request_body, or add a route with another method.")
	}
	o.RequestBody = &RequestBody{ContentType: "application/json"}
	f.object(given, o.RequestBody.read)
}

func (b *RequestBody) read(f *fields) {
	optional(f, "content_type", &b.ContentType, parseContentType)
	optional(f, "description", &b.Description, textUpTo(maxDescription))
	example := f.get("example")
	if example != nil && b.IsJSON() && (example.kind == mappingNode || example.kind == listNode) {
		var indented bytes.Buffer
		if json.Indent(&indented, f.appendAsJSON(nil, example), "", "  ") != nil {
			return // the value at fault is reported
		}
		example = &node{kind: scalarNode, key: example.key, line: example.line, text: indented.String()}
	}
	if scalar(f.decoder, example, &b.Example, textUpTo(maxExampleBody)) && b.IsJSON() && !json.Valid([]byte(b.Example)) {
		f.problems.add(example.line, "the example is not JSON", "Write it as a YAML mapping, or give the body's content_type.")
	}
}

func parseContentType(text string) (string, error) {
	if kind, _, err := mime.ParseMediaType(text); err != nil || !strings.Contains(kind, "/") || !isASCII(text) {
		return "", &mistake{quoted(text) + " is not a content type", "Write it like text/csv."}
	}
	return lineUpTo(maxTitle)(text)
}

// appendAsJSON keeps the order of keys and every digit of a number. Unlike in a dialect, a $ is plain text.
func (d *decoder) appendAsJSON(out []byte, n *node) []byte {
	switch {
	case n.kind == listNode || n.kind == mappingNode:
		brackets := map[nodeKind]string{listNode: "[]", mappingNode: "{}"}[n.kind]
		out = append(out, brackets[0])
		for i, child := range n.children {
			if i > 0 {
				out = append(out, ',')
			}
			if n.kind == mappingNode {
				out = append(appendReadableText(out, child.key), ':')
			}
			out = d.appendAsJSON(out, child)
		}
		return append(out, brackets[1])
	case n.kind != scalarNode:
		return append(out, "null"...)
	case n.isText:
		return appendReadableText(out, n.text)
	}
	text := strings.ToLower(n.text)
	if !json.Valid([]byte(text)) {
		d.problems.add(n.line, fmt.Sprintf("%s is not a number that JSON has", quoted(n.text)), "Write it in plain digits, or put it in quotes to make it text.")
	}
	return append(out, text...)
}

// appendReadableText is appendJSONText that leaves <, > and & as they are.
func appendReadableText(out []byte, text string) []byte {
	buffer := bytes.NewBuffer(out)
	encoder := json.NewEncoder(buffer)
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(text) // a string always can be
	return bytes.TrimSuffix(buffer.Bytes(), []byte("\n"))
}
