package describe

import (
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"farebox/billing/catalog"
)

// Call is a request to an operation.
type Call struct {
	Method string
	// Target is the path and the query, as they are sent.
	Target string
	Header http.Header
	Body   string
}

// FirstOperation is the best one for a first call. It prefers one that changes nothing.
func FirstOperation(api *catalog.Catalog) *catalog.Operation {
	for _, method := range []string{http.MethodGet, catalog.AnyMethod, http.MethodPost} {
		for _, operation := range api.Operations {
			if operation.Routes[0].Method == method {
				return operation
			}
		}
	}
	return api.Operations[0]
}

// Example is a call that the operation takes.
func Example(operation *catalog.Operation) Call {
	route := operation.Routes[0]
	segments := strings.Split(route.Path, "/")
	for i, segment := range segments {
		switch {
		case strings.HasSuffix(segment, "...}"):
			segments[i] = "example"
		case strings.HasPrefix(segment, "{"):
			segments[i] = "1"
		}
	}
	call := Call{Method: route.Method, Target: strings.Join(segments, "/")}
	switch call.Method {
	case catalog.AnyMethod:
		call.Method = http.MethodGet
	case http.MethodPost, http.MethodPut, http.MethodPatch:
		call.Header, call.Body = http.Header{"Content-Type": {"application/json"}}, "{}"
	}
	return call
}

// Curl is the call as a command. The key may be a shell variable, or empty for none.
func (c Call) Curl(base *url.URL, key string) string {
	lines := []string{"curl -i " + shellQuoted(strings.TrimSuffix(base.String(), "/")+c.Target)}
	if c.Method == http.MethodHead {
		lines = append(lines, "--head")
	} else if c.Method != http.MethodGet || c.Body != "" {
		lines = append(lines, "-X "+c.Method)
	}
	if key != "" {
		lines = append(lines, `-H "Authorization: Bearer `+key+`"`)
	}
	for _, name := range slices.Sorted(maps.Keys(c.Header)) {
		for _, value := range c.Header[name] {
			lines = append(lines, "-H "+shellQuoted(name+": "+value))
		}
	}
	if c.Body != "" {
		lines = append(lines, "--data-raw "+shellQuoted(c.Body))
	}
	return strings.Join(lines, " \\\n  ")
}

func shellQuoted(text string) string { return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'" }
