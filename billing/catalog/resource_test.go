package catalog

import (
	"strings"
	"testing"
)

// withResources has its first resource on line 6.
func withResources(resources ...string) string {
	return onePlan + "operations:\n  list: {match: 'GET /lists/{name}', cost: 0}\n  send: {match: POST /send, cost: 1}\nresources:\n  - " +
		strings.Join(resources, "\n  - ") + "\n"
}

func TestAResourceFindsItsOperationAndItsName(t *testing.T) {
	c := mustParse(t, withResources(`{uri: "acme://lists/colours", path: "/lists/colours?lang=en"}`))
	want := Resource{URI: "acme://lists/colours", Target: "/lists/colours?lang=en", Operation: c.Operation("list"), Name: "colours"}
	if len(c.Resources) != 1 || *c.Resources[0] != want {
		t.Errorf("got %+v", c.Resources)
	}
}

func TestABadResourceIsExplainedAtItsLine(t *testing.T) {
	for written, words := range map[string]string{
		`{path: /lists/b}`:                                 "has no uri",
		`{uri: "a://b"}`:                                   "has no path",
		`{uri: lists/b, path: /lists/b}`:                   "is not a URI",
		`{uri: "a://lists/{name}", path: /lists/b}`:        "is not a URI",
		`{uri: "a://first", path: /lists/b}`:               "the resource on line 6",
		`{uri: "a://b", path: GET /lists/b}`:               "is not a path",
		`{uri: "a://b", path: "/lists/{name}"}`:            "is not a path",
		`{uri: "a://b", path: "https://a.test/lists/b"}`:   "is not a path",
		`{uri: "a://b", path: /send}`:                      "reaches no operation",
		`{uri: "a://b", path: /lists/..}`:                  "reaches no operation",
		`{uri: "a://b", path: /lists/b, content_type: js}`: "is not a content type",
	} {
		expectProblem(t, withResources(`{uri: "a://first", path: /lists/a}`, written), 7, words)
	}
}

func TestFillKeepsAValueInsideItsPlaceholder(t *testing.T) {
	route := mustParse(t, withOperation("match: GET /a%20b/{id}/{rest...}", "cost: 1")).Operation("op").Routes[0]
	for want, values := range map[string]map[string]string{
		"/a%20b/x%2Fy%3Fz%23":     {"id": "x/y?z#"},
		"/a%20b/%252e/p/q%3F%3Br": {"id": "%2e", "rest": "/p/q?;r"},
	} {
		if got := route.Fill(values); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}
