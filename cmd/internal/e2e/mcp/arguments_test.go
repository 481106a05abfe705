package mcp_test

import (
	"maps"
	"slices"
	"strings"
	"testing"

	"farebox/cmd/internal/apptest"
)

const inputs = plans + `
operations:
  bare: {match: GET|POST /bare, cost: 1}
  search:
    match: GET /{engine}/search
    cost: int(request.query.limit ?? 1)
    parameters:
      - {name: q, required: true, description: The words., example: cats}
      - {name: limit, type: integer}
      - {name: exact, type: boolean}
      - {name: tags, type: array}
      - {name: sites, type: array, example: "a,b"}
      - {name: "page[size]", type: number}
      - {name: engine, in: query}
      - {name: X-Language, in: header}
      - {name: X-Forwarded-For, in: header}
  mega: {match: GET /mega/search, cost: 50}
  items: {match: ["DELETE|GET|PUT /items/{id}", GET|POST /items], cost: 1}
  export: {match: GET /items/export, cost: 50}
  files: {match: "/files/{path...}", cost: 1}
  archive: {match: "GET /files/archive/{year}", cost: 50}
  clash: {match: "GET|POST /clash/{body}", cost: 1, parameters: [{name: method}]}
  csv: {match: POST /csv, cost: 1, request_body: {content_type: text/csv}}
  image: {match: POST /image, cost: 1, request_body: {content_type: image/png}}
  form: {match: POST /form, cost: 1, request_body: {content_type: application/x-www-form-urlencoded}}
  upload: {match: POST /upload, cost: 1, request_body: {content_type: multipart/form-data}}
  rest: {match: "GET /{path...}", cost: 1}
`

func TestArgumentsMakeAnOrdinaryRequest(t *testing.T) {
	t.Parallel()
	r := start(t, apptest.Options{Catalog: inputs}, sayPath)
	agent := r.agent(t)
	tools := agent.tools()
	for tool, want := range map[string]string{
		"bare":   "body idempotency_key method query",
		"search": "X-Language engine exact idempotency_key limit page_size_ q query_engine sites tags",
		"items":  "body id idempotency_key method query route",
		"clash":  "body body_2 idempotency_key method method_2",
	} {
		properties := tools[tool].InputSchema.(map[string]any)["properties"].(map[string]any)
		apptest.Equal(t, tool+"'s arguments", strings.Join(slices.Sorted(maps.Keys(properties)), " "), want)
	}
	apptest.Contains(t, asJSON(t, tools["search"].InputSchema), `"required":["engine","q"]`, `"limit":{"type":"integer"}`, `"description":"The words. Example: cats"`)
	apptest.Contains(t, tools["search"].Description, "GET /{engine}/search", "Cost: Varies with the request.")

	for _, row := range [][4]string{
		{"bare", `{}`, "GET /bare"},
		{"bare", `{"query": {"a": [1, "x y"], "b": "1&c=2#", "d": null}, "body": null}`, "GET /bare?a=1&a=x+y&b=1%26c%3D2%23"},
		{"bare", `{"body": [1.50]}`, "POST /bare", "[1.50]"},
		{"bare", `{"method": "POST"}`, "POST /bare"},
		{"items", `{}`, "GET /items"},
		{"items", `{"id": 7}`, "GET /items/7"},
		{"items", `{"id": "a b?c", "method": "DELETE"}`, "DELETE /items/a%20b%3Fc"},
		{"items", `{"id": "7", "body": {}}`, "PUT /items/7", "{}"},
		{"items", `{"route": "/items", "body": {}}`, "POST /items", "{}"},
		{"files", `{}`, "GET /files"},
		{"files", `{"path": "/a/é#.txt", "method": "PATCH"}`, "PATCH /files/a/%C3%A9%23.txt"},
		{"clash", `{"body": "b", "method": "m", "body_2": {}}`, "POST /clash/b?method=m", "{}"},
		{"csv", `{"body": "a,b\n"}`, "POST /csv", "a,b\n"},
		{"image", `{"body": "/wA="}`, "POST /image", "\xff\x00"},
		{"form", `{"body": {"a": "x y", "b": [1, 2]}}`, "POST /form", "a=x+y&b=1&b=2"},
		{"search", `{"engine": "e", "q": "q", "limit": "1", "exact": true, "tags": ["a", "b"], "sites": ["c", "d"], "page_size_": 2.5, "query_engine": "f", "X-Language": "pt"}`,
			"GET /e/search?engine=f&exact=true&limit=1&page%5Bsize%5D=2.5&q=q&sites=c%2Cd&tags=a&tags=b"},
	} {
		agent.call(row[0], row[1]).costs(1)
		apptest.Equal(t, row[1], []string{r.upstream.Last().Line(), r.upstream.Last().Body}, row[2:])
	}
	apptest.Equal(t, "a header", r.upstream.Last().Header.Get("X-Language"), "pt")
	agent.call("search", `{"engine": "e", "q": "q", "limit": 7}`).costs(7)

	const upload = `{"idempotency_key": "u", "body": {"title": "A", "scan": {"filename": "a.bin", "base64": "/wA="}}}`
	agent.call("upload", upload).costs(1)
	got := r.upstream.Last()
	boundary := strings.TrimPrefix(got.Header.Get("Content-Type"), "multipart/form-data; boundary=")
	apptest.Contains(t, got.Body, `name="scan"; filename="a.bin"`, "\r\n\r\n\xff\x00\r\n--"+boundary, "name=\"title\"\r\n\r\nA\r\n--"+boundary+"--")
	agent.call("upload", upload).costs(0, "stored answer")

	large := strings.Repeat("x", 200<<10)
	agent.call("csv", `{"body": "`+large+`"}`).costs(1)
	apptest.Equal(t, "a large body", len(r.upstream.Last().Body), len(large))
}

func TestBadArgumentsAreRefusedFreeAndReachNoOtherOperation(t *testing.T) {
	t.Parallel()
	r := start(t, apptest.Options{Catalog: inputs}, sayPath)
	agent := r.agent(t)
	const invalid, ambiguous, other = "invalid_parameter", "ambiguous_path", "does not belong to the operation"
	multiplied := `{"` + strings.Repeat("n", 10_000) + `": [` + strings.Repeat("1,", 500) + `1]}`
	for _, row := range [][4]string{
		{"items", `{"id": "export"}`, invalid, other},
		{"search", `{"engine": "mega", "q": "q"}`, invalid, other},
		{"files", `{"path": "archive/2020"}`, invalid, other},
		{"rest", `{"path": "bare"}`, invalid, other},
		{"rest", `{"path": "admin/api/v1/accounts"}`, "not_found"},
		{"rest", `{"path": "//bare"}`, ambiguous},
		{"items", `{"id": "EXPORT"}`, ambiguous},
		{"items", `{"id": "%65xport"}`, ambiguous},
		{"items", `{"id": "export;a"}`, ambiguous},
		{"items", `{"id": "export/"}`, ambiguous},
		{"items", `{"id": ".."}`, ambiguous},
		{"items", `{"id": "../mega/search"}`, ambiguous},
		{"files", `{"path": "../mega/search"}`, ambiguous},
		{"files", `{"path": "%2e%2e/mega/search"}`, ambiguous},
		{"files", `{"path": "archive%2F2020"}`, ambiguous},
		{"files", `{"path": "archive\\2020"}`, ambiguous},
		{"bare", `{"method": "POST", "query": {"_method": "DELETE"}}`, ambiguous, "_method"},

		{"bare", `{"method": "DELETE"}`, invalid, `"method" must be GET or POST`},
		{"items", `{"route": "/items/export"}`, invalid, `"route" must be /items/{id} or /items`},
		{"items", `{"method": "DELETE", "id": ""}`, invalid, "No route fits"},
		{"bare", `{"method": "GET", "body": {}}`, invalid, "no body with GET"},
		{"bare", `{"headers": {}}`, invalid, `no argument "headers". This tool takes body, idempotency_key, method and query.`},
		{"bare", `[]`, invalid, "must be a JSON object"},
		{"bare", `{"query": "a=1"}`, invalid, "must be an object"},
		{"bare", `{"query": {"a": {"b": 1}}}`, invalid, `"a" must be a string`},
		{"bare", `{"query": ` + multiplied + `}`, invalid, "at most 64 KB"},
		{"form", `{"body": ` + multiplied + `}`, invalid, "at most 4 MB"},
		{"upload", `{"body": ` + multiplied + `}`, invalid, "up to 256 bytes"},
		{"upload", `{"body": {"scan": {"base64": "/wA="}}}`, invalid, `needs a "filename"`},
		{"image", `{"body": "not base64"}`, invalid, "in base64"},
		{"bare", `{"idempotency_key": ""}`, "idempotency_key_invalid"},
		{"search", `{"engine": "e"}`, invalid, `"q" is required`},
		{"search", `{"engine": "e", "q": "q", "limit": [1, 50]}`, invalid, "of the type integer"},
		{"search", `{"engine": "e", "q": "q", "X-Language": "pt\r\nX-Other: 1"}`, invalid, "no line break"},
		{"search", `{"engine": "e", "q": "q", "X-Forwarded-For": "203.0.113.9"}`, invalid, "no argument"},
	} {
		t.Log(row[0], row[1][:min(80, len(row[1]))])
		agent.call(row[0], row[1]).fails(row[2], row[3], "Charged: 0 credits. Remaining: 100 credits.")
	}
	apptest.Equal(t, "calls forwarded", r.upstream.Count(), 0)
	apptest.Equal(t, "credits", r.Account(r.ID).Credits, apptest.Credits{Remaining: 100, Limit: 100})
}
