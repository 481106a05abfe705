package gateway_test

import (
	"net/http"
	"net/url"
	"testing"

	"farebox/cmd/internal/app"
	"farebox/cmd/internal/apptest"
	"farebox/web/peer"
)

const routes = plans + `
operations:
  cheap: {match: "GET|POST /v1/cheap/{rest...}", cost: 1}
  dear: {match: GET /v1/dear, cost: 20}
  named: {match: "GET /v1/{name}", cost: 2}
  paged:
    match: GET|POST /v1/paged
    cost: ceil(int(request.query.limit ?? 10) / 10)
  sized:
    match: POST /v1/sized
    cost: request.json.size ?? 1
`

func TestTheMostSpecificPatternWins(t *testing.T) {
	t.Parallel()
	r := start(t, routes, ok)
	for route, cost := range map[string]string{
		"GET /v1/dear": "20", "GET /v1/%64ear": "20", "GET /v1/other": "2", "GET /v1/cheap/a/b": "1", "GET /v1/paged?limit=25": "3",
	} {
		r.raw(route).Expect(t, http.StatusOK, "X-Credits-Used", cost)
	}
}

func TestARequestWithTwoReadingsOrNoOperationIsNeverForwarded(t *testing.T) {
	t.Parallel()
	r := start(t, routes, ok)
	for _, c := range []struct {
		line    string
		headers []string
		status  int
		code    string
	}{
		{"GET /v2/unlisted", nil, 404, "not_found"},
		{"DELETE /v1/dear", nil, 405, "method_not_allowed"},
		{"HEAD /v1/dear", nil, 405, ""},
		{"OPTIONS *", nil, 404, "not_found"},
		{"CONNECT farebox.test:443", nil, 404, "not_found"},
		{"GET /v1/cheap/../dear", nil, 400, "ambiguous_path"},
		{"GET /v1/cheap/%2e%2e/dear", nil, 400, "ambiguous_path"},
		{"GET /v1/cheap/..%2Fdear", nil, 400, "ambiguous_path"},
		{"GET /v1/DEAR", nil, 400, "ambiguous_path"},
		{"GET /v1/dear;x", nil, 400, "ambiguous_path"},
		{"GET /v1/cheap/a", []string{"X-Original-URL: /v1/dear"}, 400, "ambiguous_path"},
		{"POST /v1/cheap/a", []string{"X_HTTP_Method_Override: DELETE"}, 400, "ambiguous_path"},
		{"POST /v1/cheap/a?_method=DELETE", nil, 400, "ambiguous_path"},
		{"GET /v1/paged?x=#&limit=1", nil, 400, "ambiguous_path"},
		{"GET /v1/paged?limit=1&limit=100", nil, 400, "ambiguous_parameter"},
		{"GET /v1/paged?limit=1&LIMIT=100", nil, 400, "ambiguous_parameter"},
		{"GET /v1/paged?limit=-50", nil, 400, "invalid_parameter"},
		{"GET /v1/paged?limit=99999999999999999999", nil, 400, "invalid_parameter"},
		{"GET /v1/paged?limit=many", nil, 400, "invalid_parameter"},
	} {
		if c.line == "HEAD /v1/dear" {
			r.call(c.line).Expect(t, c.status, "Allow", "GET")
			continue
		}
		apptest.Equal(t, c.line, r.raw(c.line, c.headers...).Expect(t, c.status).Code(), c.code)
	}
	r.post("POST /v1/paged?limit=1", "limit=100", "Content-Type", "application/x-www-form-urlencoded").Expect(t, 400)
	for _, body := range []string{`{"size": 1, "size": 50}`, `{"size": -3}`, `{"size": 1e300}`, `{"size": "x"}`, `{"size": 1} {}`} {
		r.post("POST /v1/sized", body).Expect(t, 400, "X-Credits-Used", "0", "X-Credits-Remaining", "100")
	}
	apptest.Equal(t, "calls forwarded", r.upstream.Count(), 0)
	r.expectSpent(t, 0)
}

func TestTheUpstreamGetsThePathAndQueryAsTheyCameUnderItsBasePath(t *testing.T) {
	t.Parallel()
	upstream := &apptest.Recorder{Answer: ok}
	node := startNode(t, apptest.Options{Catalog: "upstream: " + apptest.ServeUpstream(t, upstream) + "/base%20path/" + everything})
	key := node.NewCustomer("").Key
	for _, uri := range []string{"/", "/a%2Fb/%7Ec", "/a//b/", "/a?b=1;c=%zz&&d", "/a?"} {
		node.Raw("GET "+uri, "X-Api-Key: "+key).Expect(t, http.StatusOK)
		apptest.Equal(t, "URI", upstream.Last().URI, "/base%20path"+uri)
	}
}

func TestOwnRoutesWinOverAWildcard(t *testing.T) {
	t.Parallel()
	r := start(t, everything, ok)
	for path, status := range map[string]int{
		"/healthz": 200, "/readyz": 200, "/login": 200, "/%6cogin": 404, "/dashboard": 303, "/dashboard/keys": 303, "/admin": 303,
		"/admin/api/v1/accounts": 401, "/_farebox/nothing": 404, "/mcp": 405,
	} {
		answer := r.call("GET "+path).Expect(t, status, "X-Credits-Used", "")
		if status == http.StatusSeeOther { // a key opens no page
			location := apptest.Must(url.Parse(answer.Header.Get("Location")))(t)
			apptest.Equal(t, "redirect of "+path, location.Path, "/login")
		}
	}
	apptest.Equal(t, "calls forwarded", r.upstream.Count(), 0)
	r.call("GET /administrator").Expect(t, http.StatusOK, "X-Credits-Used", "2")
}

func withAPIHost(t *testing.T) func(*app.NodeConfig) {
	return func(config *app.NodeConfig) { config.APIHost = apptest.Must(peer.ParseHost("api.example.test"))(t) }
}

func TestTheAPIHostServesOnlyOperations(t *testing.T) {
	t.Parallel()
	r := startWith(t, apptest.Options{Configure: withAPIHost(t), Catalog: plans + `
operations:
  login: {match: GET /login, cost: 2}
`}, ok)
	for _, host := range []string{"api.example.test", "API.example.test.:8080"} {
		r.call("GET /login", "Host", host).Expect(t, http.StatusOK, "X-Credits-Used", "2")
		for _, path := range []string{"/dashboard", "/admin/api/v1/accounts", "/healthz"} {
			apptest.Equal(t, path, r.call("GET "+path, "Host", host).Code(), "not_found")
		}
	}
	apptest.Contains(t, r.call("GET /login").Expect(t, http.StatusOK, "X-Credits-Used", "").Body, "password")
	r.call("GET /login", "X-Forwarded-Host", "api.example.test").Expect(t, http.StatusOK, "X-Credits-Used", "")
	r.expectSpent(t, 4)
}

func TestTheBareAddressLeadsABrowserToThePricesUnlessItIsAnOperation(t *testing.T) {
	t.Parallel()
	r := start(t, routes, ok)
	r.Do("GET /", "", "Accept", "text/html").Expect(t, http.StatusSeeOther, "Location", "/pricing")
	r.Do("GET /", "").Expect(t, http.StatusNotFound)
	apptest.Must(r.Apply(everything))(t)
	r.call("GET /", "Accept", "text/html").Expect(t, http.StatusOK, "X-Credits-Used", "2")
}
