package catalog

import (
	"errors"
	"net/http"
	"strings"
	"testing"
)

const routesCatalog = onePlan + `operations:
  dear: {match: GET|POST /v1/dear, cost: 50}
  deep: {match: GET /v1/dear/report, cost: 50}
  item: {match: "GET /v1/{id}", cost: 1}
  image: {match: "GET /v1/{engine}/image", cost: 'request.params.engine == "big" ? 9 : 1'}
  files: {match: "* /files/{path...}", cost: 1}
  upload: {match: "PUT /files/{path...}", cost: 5}
  secret: {match: GET /files/top/secret, cost: 50}
  blob: {match: "GET /blobs/{key...}", cost: len(request.params.key)}
  root: {match: GET /, cost: 0}
`

func matched(c *Catalog, method, path string) string {
	match, err := c.Match(method, path)
	if refusal, ok := errors.AsType[*RequestError](err); ok {
		return refusal.Code
	}
	if wrong, ok := errors.AsType[*MethodError](err); ok {
		return "allow " + strings.Join(wrong.Allowed, ",")
	}
	if errors.Is(err, ErrNoRoute) {
		return "none"
	}
	name := match.Operation.Name
	for key, value := range match.Params {
		name += " " + key + "=" + value
	}
	return name
}

func expectMatches(t *testing.T, source string, calls map[string]string) {
	t.Helper()
	c := mustParse(t, source)
	for call, want := range calls {
		method, path, _ := strings.Cut(call, " ")
		if got := matched(c, method, path); got != want {
			t.Errorf("%s = %s, want %s", call, got, want)
		}
	}
}

func TestTheMostSpecificRouteWins(t *testing.T) {
	const anyMethod = "allow DELETE,GET,HEAD,OPTIONS,PATCH,POST,PUT"
	expectMatches(t, routesCatalog, map[string]string{
		"GET /": "root", "POST /v1/dear": "dear", "GET /v1/other": "item", "GET /v1/dear/report": "deep",
		"GET /v1/dear/image": "image engine=dear", "GET /v1/a%20b/image": "image engine=a b", "GET /v1/%64ear": "dear",
		"GET /files": "files", "GET /files/": "files", "PURGE /files/a/b": "files", "PUT /files/a": "upload",
		"GET /files/top/secret": "secret", "POST /files/top/secret": "files", "GET /blobs/a/b": "blob key=a/b",
		"HEAD /v1/dear": "allow GET,POST", "TRACE /files/a": anyMethod, "CONNECT /files/a": anyMethod, "put /files/a": anyMethod,
		"GET /v1/": "none", "GET /v1//image": "none", "GET /v2": "none", "OPTIONS *": "none", "GET ": "none",
		"GET /files" + strings.Repeat("/a", 100): "files",
	})
}

func TestAPathWithTwoReadingsIsRefused(t *testing.T) {
	calls := map[string]string{}
	for _, path := range strings.Fields(`
		/v1/cheap/../dear /files/./a /files/%2e%2E/v1/dear /files/%252e%252e/a /files/..;x/a /files/a%2F..%2Fb /files/a\..\b
		/files/a%5C.. /files/%25%32%65 /files/a%00 /files/a%0Ab /files/%7F /files/%zz /files/%4
		/v1/DEAR /v1/dear;x=1 /v1/dear%3Bx /v1/%2564ear /v1/dear%2Freport /v1/dear%5creport /v1/dear%252Freport /v1/dear%2F
		/v1/a%2Fb /v1/a\b /v1/;x/image /v1/big;x/image /v1/%2562ig/image /blobs/a//b /blobs/a/
		/files/top/secret/ /files//top/secret /files/top/%C5%BFecret /files/TOP;a//%2573ecret/ /files/top/secret/;x`) {
		calls["GET "+path] = CodeAmbiguousPath
	}
	calls["GET /files/%20"+strings.Repeat("a", maxOddPathBytes)] = CodeAmbiguousPath
	expectMatches(t, routesCatalog, calls)
}

func TestOdditiesPassWhereEveryReadingAgrees(t *testing.T) {
	expectMatches(t, routesCatalog, map[string]string{
		"GET /v1/U+1F600": "item", "GET /v1/%E2%98%83": "item", "GET /v1/a;b": "item", "GET /v1/100%25": "item", "GET /v1/%3B": "item",
		"GET /v1/...": "item", "GET /v1/%FF": "item", "GET /files/.well-known/a..b": "files", "GET /files/a%2Fb//C/": "files",
		"GET /v1/Big/image": "image engine=Big", "GET /blobs/a%2Fb": "blob key=a/b",
	})
}

func TestOddRoutesAreGuardedFromPlainPaths(t *testing.T) {
	expectMatches(t, onePlan+`operations:
  upper: {match: GET /v1/Report, cost: 9}
  slash: {match: GET /v1/items/, cost: 9}
  both: {match: [GET /v1/list, GET /v1/list/], cost: 9}
  any: {match: "GET /v1/{x}", cost: 1}
`, map[string]string{
		"GET /v1/Report": "upper", "GET /v1/report": CodeAmbiguousPath, "GET /v1/items/": "slash", "GET /v1/items": CodeAmbiguousPath,
		"GET /v1/list": "both", "GET /v1/list/": "both", "GET /v1/other": "any",
	})
}

func TestNamingAnOwnRouteIsAMistake(t *testing.T) {
	for route, want := range map[string][2]bool{ // refused without, and with, an API host
		"/login": {true, false}, "/admin/{x}": {true, false}, "/_farebox/a": {true, false}, "/%64ocs": {true, false}, "/mcp": {true, true},
		"/{page}": {}, "/{all...}": {}, "/stripe/{x}": {}, "/docs/guide": {}, "/administer": {},
	} {
		c := mustParse(t, withOperation("match: GET "+route, "cost: 1"))
		for i, hasAPIHost := range []bool{false, true} {
			err := c.CheckOwnRoutes(hasAPIHost)
			if (err != nil) != want[i] || err != nil && (!strings.Contains(err.Error(), "--api-host") || !strings.HasPrefix(err.Error(), "line 4:")) {
				t.Errorf("%s with API host %t: %v", route, hasAPIHost, err)
			}
		}
	}
}

func fixedPriceCall(t testing.TB, c *Catalog, path string) {
	match, err := c.Match(http.MethodGet, path)
	if err != nil || IsOwnRoute(path) {
		t.Fatal(err)
	}
	quote, _ := match.Operation.Quote(Request{})
	if cost, _ := quote.Price(Response{Status: http.StatusOK}); cost != 1 {
		t.Fatalf("cost = %d", cost)
	}
}

func TestAFixedPriceCallAllocatesNothing(t *testing.T) {
	c := mustParse(t, routesCatalog)
	for _, path := range []string{"/v1/thing", "/v1/U+1F600", "/files/a/b/"} {
		if allocations := testing.AllocsPerRun(100, func() { fixedPriceCall(t, c, path) }); allocations > 0 {
			t.Errorf("%s: %v allocations", path, allocations)
		}
	}
}

func BenchmarkFixedPriceCall(b *testing.B) {
	c := mustParse(b, routesCatalog)
	for b.Loop() {
		fixedPriceCall(b, c, "/v1/thing")
	}
}
