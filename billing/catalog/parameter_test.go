package catalog

import (
	"slices"
	"strings"
	"testing"
)

func TestParametersTakeTheirDefaultsFromTheRoutes(t *testing.T) {
	o := mustParse(t, withOperation("match: GET /a/{id}/{rest...}", "cost: 1",
		"parameters: [{name: n, type: integer, example: 5}, {name: id, example: a b}, {name: id, in: header, required: true}]")).Operation("op")
	want := []Parameter{
		{Name: "rest", In: InPath, Type: "string", Required: true},
		{Name: "n", In: InQuery, Type: "integer", Example: "5"},
		{Name: "id", In: InPath, Type: "string", Required: true, Example: "a b"},
		{Name: "id", In: InHeader, Type: "string", Required: true},
	}
	if !slices.Equal(o.Parameters, want) {
		t.Errorf("got %+v", o.Parameters)
	}
	if method, path := o.ExampleRoute(); method != "GET" || path != "/a/a%20b/example" {
		t.Errorf("the example is %s %s", method, path)
	}
}

func TestAnExampleBodyIsSentAsItWasWritten(t *testing.T) {
	for written, want := range map[string]string{
		`{example: {z: 12345678901234567890, a: [True, null, "5"], s: "$5 <b>"}}`: "{\n  \"z\": 12345678901234567890,\n  \"a\": [\n    true,\n    null,\n    \"5\"\n  ],\n  \"s\": \"$5 <b>\"\n}",

		`{example: '{"a":1}'}`:                          `{"a":1}`,
		`{content_type: text/csv, example: "a,b\n1,2"}`: "a,b\n1,2",
	} {
		o := mustParse(t, withOperation("match: GET|PUT /a", "cost: 1", "request_body: "+written)).Operation("op")
		if method, _ := o.ExampleRoute(); o.RequestBody.Example != want || method != "PUT" {
			t.Errorf("%s reads as %s with %s", written, method, o.RequestBody.Example)
		}
	}
}

func TestABadDescriptionIsExplained(t *testing.T) {
	for written, words := range map[string]string{
		`summary: "a\nb"`:                                         "not one line",
		"parameters: [{type: string}]":                            "has no name",
		"parameters: [{name: a, in: cookie}]":                     "is not known",
		"parameters: [{name: a, type: intger}]":                   `Did you mean "integer"?`,
		"parameters: [{name: a}, {name: a}]":                      "listed twice",
		"parameters: [{name: a, in: path}]":                       "no route of this operation has",
		"parameters: [{name: a, type: integer, example: 1.5}]":    "not of the type integer",
		"parameters: [{name: a, type: boolean, example: maybe}]":  "not of the type boolean",
		"parameters: [{name: a b, in: header}]":                   "not a header's name",
		"parameters: [{name: x-api-key, in: header}]":             "carries the API key",
		"parameters: [{name: Host, in: header}]":                  "belongs to the connection",
		"parameters: [{name: A, in: header, example: é}]":         "ASCII",
		"parameters: [{name: id, example: mine}]":                 `"POST /a/mine" does not reach`,
		"parameters: [{name: id, example: ..}]":                   "does not reach",
		"request_body: {example: hello}":                          "is not JSON",
		"request_body: {example: {a: 0x1f}}":                      "not a number that JSON has",
		"request_body: {content_type: csv}":                       "is not a content type",
		"request_body: {content_type: text/csv, example: {a: 1}}": "must be a single value",

		"parameters: [" + strings.Repeat("{name: a}, ", maxParameters) + "{name: b}]": "more than 200 parameters",
	} {
		expectProblem(t, withOperation("match: POST /a/{id}", "cost: 1", written)+"  mine: {match: POST /a/mine, cost: 2}\n", 0, words)
	}
	expectProblem(t, withOperation("match: GET /a", "cost: 1", "request_body: {}"), 6, "take no body")
}
