package catalog

import (
	"maps"
	"slices"
	"strconv"
)

// reads is what the expressions of one operation read. Nothing else in a call is looked at.
type reads struct {
	params, query, headers    []string
	requestJSON, responseJSON *jsonRead
	looseKeys                 []string // read at no fixed place in the request's JSON, as in sum(items, .count)
	everyKey                  bool     // which keys of it are read depends on the request

	status, responseHeaders, events bool
}

// jsonRead is what is read at one place of a JSON document.
type jsonRead struct {
	children map[string]*jsonRead
	whole    bool // the value is used, and perhaps anything inside it
	counted  bool // its length is used
}

func (r *jsonRead) child(key string) *jsonRead {
	if r.children == nil {
		r.children = map[string]*jsonRead{}
	}
	if r.children[key] == nil {
		r.children[key] = &jsonRead{}
	}
	return r.children[key]
}

func (r *reads) anyOfRequest() bool {
	return len(r.params)+len(r.query)+len(r.headers) > 0 || r.requestJSON != nil
}

// requestNames tells a caller where to look for a bad value.
func (r *reads) requestNames() (names []string) {
	describe := func(kind string, list []string) {
		for _, name := range list {
			names = append(names, "the "+kind+" "+strconv.Quote(name))
		}
	}
	describe("path parameter", r.params)
	describe("query parameter", r.query)
	describe("header", r.headers)
	if r.requestJSON != nil {
		describe("JSON field", slices.Sorted(maps.Keys(r.requestJSON.children)))
		if len(r.requestJSON.children) == 0 {
			names = append(names, "the JSON body")
		}
	}
	return names
}

func including(names []string, name string) []string {
	if slices.Contains(names, name) {
		return names
	}
	return append(names, name)
}
