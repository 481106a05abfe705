package catalog

import (
	"net/http"
	"regexp"
	"strings"
	"testing"
)

const onePlan = "plans: {free: {credits: 100}}\n"

func mustParse(t testing.TB, source string) *Catalog {
	t.Helper()
	c, err := Parse([]byte(source))
	if err != nil {
		t.Fatalf("%v\nin:\n%s", err, source)
	}
	return c
}

// withOperation is a catalog whose one operation, op, has these fields from line 4 on.
func withOperation(fields ...string) string {
	return onePlan + "operations:\n  op:\n    " + strings.Join(fields, "\n    ") + "\n"
}

func TestSampleChargesByResultAndNotForAnEmptySearch(t *testing.T) {
	c := mustParse(t, string(Sample()))
	if c.Name != "Unicode Characters" || c.Upstream != nil || c.DefaultPlan().Credits != 1000 || c.Plan("pro").Block == nil {
		t.Fatalf("unexpected sample: %+v", c)
	}
	quote, err := c.Operation("search").Quote(Request{RawQuery: "q=snowman&limit=25"})
	if err != nil || quote.Reserve != 3 {
		t.Fatalf("hold = %d, %v; want 3", quote.Reserve, err)
	}
	for results, want := range map[int]int64{0: 0, 1: 1, 10: 1, 11: 2, 25: 3} {
		body := `{"results":[` + strings.TrimSuffix(strings.Repeat(`{"a":1},`, results), ",") + `]}`
		if cost, err := quote.Price(Response{Status: http.StatusOK, Body: []byte(body)}); cost != want || err != nil {
			t.Errorf("%d results cost %d, %v; want %d", results, cost, err, want)
		}
	}
}

func TestStarterRunsAsItIs(t *testing.T) {
	if c := mustParse(t, string(Starter(""))); c.Upstream != nil || c.CheckOwnRoutes(false) != nil {
		t.Errorf("upstream = %v, own routes = %v", c.Upstream, c.CheckOwnRoutes(false))
	}
	source := string(Starter("http://[::1]:7000/base"))
	c := mustParse(t, source)
	if _, err := c.Match(http.MethodGet, "/"); err != nil || c.Upstream.String() != "http://[::1]:7000/base" {
		t.Errorf("match error = %v, upstream = %v", err, c.Upstream)
	}
	uncommented := regexp.MustCompile(`(?m)^  # (search:|  )`).ReplaceAllString(source, "  $1")
	if mustParse(t, uncommented).Operation("search") == nil {
		t.Error("the commented example is no operation")
	}
}
