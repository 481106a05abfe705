package describe

import (
	"cmp"
	"iter"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"farebox/billing/catalog"
)

// KeyVariable is the environment variable from which samples read the API key.
const KeyVariable = "API_KEY"

// Call is a request to an operation.
type Call struct {
	Method string
	// Target is the path and the query, as they are sent.
	Target string
	Header http.Header
	Body   string
}

// FirstOperation is the best one for a first call: one that a new account's key reaches the upstream with,
// and if there is a choice, one that changes nothing and shows in the ledger.
func FirstOperation(api *catalog.Catalog) *catalog.Operation {
	plan := api.DefaultPlan()
	rank := func(operation *catalog.Operation) (drawbacks int) {
		method, _ := operation.ExampleRoute()
		for _, drawback := range []bool{ // the worst first
			method != http.MethodGet && method != http.MethodPost,
			operation.Plans != nil && !operation.Allows(plan),
			operation.Public || operation.IsBuiltIn(),
			operation.IsFree(),
			method != http.MethodGet,
			slices.ContainsFunc(operation.Parameters, func(p catalog.Parameter) bool { return p.Required && p.Example == "" }),
		} {
			if drawbacks *= 2; drawback {
				drawbacks++
			}
		}
		return drawbacks
	}
	return slices.MinFunc(api.Operations, func(a, b *catalog.Operation) int { return cmp.Compare(rank(a), rank(b)) })
}

// Example is a call that the operation takes, with every parameter that is required or has an example.
func Example(operation *catalog.Operation) Call {
	call := Call{Header: http.Header{}}
	call.Method, call.Target = operation.ExampleRoute()
	separator := "?"
	for _, parameter := range operation.Parameters {
		switch {
		case parameter.Example == "" && !parameter.Required:
		case parameter.In == catalog.InQuery:
			call.Target += separator + queryEscaped(parameter.Name) + "=" + queryEscaped(parameter.Sample())
			separator = "&"
		case parameter.In == catalog.InHeader:
			call.Header.Set(parameter.Name, parameter.Sample())
		}
	}
	body := operation.RequestBody
	if body == nil && slices.Contains([]string{http.MethodPost, http.MethodPut, http.MethodPatch}, call.Method) {
		body = &catalog.RequestBody{ContentType: "application/json"}
	}
	if body != nil {
		call.Header.Set("Content-Type", body.ContentType)
		if call.Body = body.Example; call.Body == "" && body.IsJSON() {
			call.Body = "{}"
		}
	}
	return call
}

// queryEscaped leaves commas, which lists are easier to read with.
func queryEscaped(text string) string { return strings.ReplaceAll(url.QueryEscape(text), "%2C", ",") }

func (c Call) address(base *url.URL) string { return strings.TrimSuffix(base.String(), "/") + c.Target }

// headers yields each name in order, with its values joined.
func (c Call) headers() iter.Seq2[string, string] {
	return func(yield func(name, value string) bool) {
		for _, name := range slices.Sorted(maps.Keys(c.Header)) {
			if !yield(name, strings.Join(c.Header[name], ", ")) {
				return
			}
		}
	}
}
