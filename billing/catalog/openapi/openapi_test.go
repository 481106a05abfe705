package openapi

import (
	"bytes"
	"encoding/json"
	"fmt"
	"net/url"
	"os"
	"reflect"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
	"pgregory.net/rapid"

	"farebox/billing/catalog"
)

const head = "openapi: 3.0.3\nservers: [{url: 'https://api.example.com'}]\npaths:\n"

func fixture(t *testing.T, name string) string {
	t.Helper()
	text, err := os.ReadFile("testdata/" + name)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func convert(t rapid.TB, description string, options Options) (*catalog.Catalog, Result) {
	t.Helper()
	result, err := Convert([]byte(description), options)
	if err != nil {
		t.Fatal(err)
	}
	made, err := catalog.Parse(result.Source)
	if err != nil {
		t.Fatal(err)
	}
	return made, result
}

func equal[T any](t rapid.TB, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got  %#v\nwant %#v", got, want)
	}
}

func expectNotes(t *testing.T, result Result, parts ...string) {
	t.Helper()
	all := strings.Join(result.Notes, "\n")
	for _, part := range parts {
		if !strings.Contains(all, part) || !bytes.Contains(result.Source, []byte(part)) {
			t.Errorf("the notes or the file lack %q:\n%s", part, all)
		}
	}
}

func routesOf(made *catalog.Catalog) (routes []string) {
	for _, o := range made.Operations {
		routes = append(routes, fmt.Sprint(o.Name, o.Routes))
	}
	return routes
}

func TestOpenAPIKeepsBasePathDocsAndExamples(t *testing.T) {
	made, result := convert(t, fixture(t, "shelter.yaml"), Options{})
	equal(t, result.Notes, nil)
	equal(t, made.Name+" "+made.Upstream.String(), "Café Shelter: pets https://eu.example.com")
	equal(t, routesOf(made), []string{"listPets[GET /v2/pets]", "addPet[POST /v2/pets]", "get-pets-id[GET /v2/pets/{id}]"})
	list, add, get := made.Operations[0], made.Operations[1], made.Operations[2]
	equal(t, list.Summary, "List pets")
	equal(t, list.Description, "Lists `Pet`s & their <id>.\n\nSee the guide (https://example.com/guide).")
	equal(t, list.Parameters, []catalog.Parameter{
		{Name: "limit", In: "query", Type: "integer", Description: "The default is `20`.", Example: "5"},
		{Name: "tags", In: "query", Type: "array", Example: "old,calm"},
		{Name: "sort", In: "query", Type: "string", Required: true, Description: "One of `age`, `name`.", Example: "age"},
	})
	equal(t, strings.Join(strings.Fields(add.RequestBody.Example), ""), `{"born":"2030-01-31","weight":2.5,"chip":12345678901234567890,"litter":[],"name":"Zoë"}`)
	_, path := get.ExampleRoute()
	equal(t, path+" "+get.Description, "/v2/pets/42 Deprecated.")
}

func TestSwaggerKeepsBasePathAndBodies(t *testing.T) {
	made, _ := convert(t, fixture(t, "swagger.json"), Options{})
	equal(t, made.Upstream.String(), "https://api.example.com:8443")
	equal(t, routesOf(made), []string{"addNote[POST /api/notes]", "form[PUT /api/notes]", "upload[PATCH /api/notes]"})
	equal(t, made.Operations[0].Parameters[0].Example, "1,2")
	for i, want := range []catalog.RequestBody{
		{ContentType: jsonType, Description: "Fields: `text`.", Example: "{\n  \"text\": \"example\"\n}"},
		{ContentType: formType, Description: "Fields: `to do`.", Example: "to+do=a%26b"},
		{ContentType: multipartType, Description: "Fields: `scan`."},
	} {
		equal(t, *made.Operations[i].RequestBody, want)
	}
}

func TestEveryEncodingGivesTheSameCatalog(t *testing.T) {
	for _, name := range []string{"shelter.yaml", "swagger.json"} {
		text := fixture(t, name)
		_, want := convert(t, text, Options{})
		little, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(text)
		big, _ := unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM).NewEncoder().String(text)
		for _, saved := range []string{"\uFEFF" + text, strings.ReplaceAll(text, "\n", "\r\n"), little, big} {
			_, got := convert(t, saved, Options{})
			equal(t, string(got.Source), string(want.Source))
		}
	}
}

func TestServers(t *testing.T) {
	for _, c := range []struct{ server, flag, upstream, route string }{
		{"https://me:secret@a.example/v1?key=secret", "", "https://a.example", "GET /v1/a"},
		{"//a.example", "", "https://a.example", "GET /a"},
		{"a.example/v1", "", "https://a.example", "GET /v1/a"},
		{"/v1.0", "", "", "GET /v1.0/a"},
		{"v1", "", "", "GET /v1/a"},
		{"https://{host}/{tenant}", "", "", "GET /{tenant}/a"},
		{"https://a.example/v1", "http://127.0.0.1:7000/inner", "http://127.0.0.1:7000/inner", "GET /v1/a"},
		{"https://a.example/v1", "http://127.0.0.1:7000/v1", "http://127.0.0.1:7000", "GET /v1/a"},
	} {
		var options Options
		if c.flag != "" {
			options.Upstream, _ = url.Parse(c.flag)
		}
		made, result := convert(t, fmt.Sprintf("openapi: 3.0.0\nservers: [{url: %q}]\npaths: {/a: {get: {}}}", c.server), options)
		equal(t, result.Upstream+" "+made.Operations[0].Routes[0].String(), c.upstream+" "+c.route)
		equal(t, bytes.Contains(result.Source, []byte("secret")), false)
	}
}

func TestOddNamesAndPaths(t *testing.T) {
	description := head + `
  /a/{x}.json: {get: {operationId: asJSON}, put: {operationId: same, parameters: [{name: x, in: path, example: 7}]}}
  /a/{x}: {get: {operationId: same}}
  /a/{y}: {get: {}, post: {operationId: same-2}, trace: {}}
  /A/{x}/: {get: {}}
  /a/me: {get: {operationId: "créer / #1"}}
  /b/{id}/{id}/{1 x}: {get: {operationId: 12}}
  /files/{proxy+}: {get: {operationId: 取得}}
  /c d/:id: {get: {operationId: "null"}}
  /e;v=1: {get: {}}
  /login: {post: {operationId: login}}
  /mcp: {post: {}}
`
	made, result := convert(t, description, Options{})
	equal(t, routesOf(made), []string{
		"same[PUT /a/{x}]", "same-3[GET /a/{x} GET /A/{x}/]", "same-2[POST /a/{y}]", "creer-1[GET /a/me]",
		"12[GET /b/{id}/{id-2}/{_1_x}]", "get-files-proxy[GET /files/{proxy...}]", "null[GET /c%20d/{id}]",
	})
	equal(t, made.Operations[0].Parameters[0].Example, "7.json")
	expectNotes(t, result, "GET /a/{x}.json: Farebox cannot tell it from GET /a/{x}", "GET /a/{y}: Farebox cannot tell", "TRACE is never forwarded",
		"lets more calls through", "GET /e;v=1: Left out", "--api-host", "keeps this path on every host", `"same" is taken`)
	withHost, _ := convert(t, description, Options{HasAPIHost: true})
	equal(t, routesOf(withHost)[len(made.Operations):], []string{"login[POST /login]"})
}

func TestAFaultCostsOneDetail(t *testing.T) {
	made, result := convert(t, head+`
  /gone: {$ref: "https://me:secret@example.invalid/paths.yaml"}
  /a/me: {post: {parameters: oops, requestBody: {$ref: "#/loop"}}}
  /a/{id}:
    post:
      parameters:
        - {name: id, in: path, example: me}
        - {name: n, in: query, schema: {type: integer}, example: many}
        - {name: session, in: cookie}
        - {name: Host, in: header}
        - $ref: "#/nothing"
      requestBody: {content: {"*/*": {schema: {properties: {a: {$ref: other.yaml}, b: {type: boolean, required: true}}}}}}
loop: {$ref: "#/loop"}
`, Options{})
	expectNotes(t, result, `"https://example.invalid/paths.yaml" is in another file`, `"other.yaml" is in another file`, "round in a circle",
		"leads nowhere", "would not reach this operation", "is not of the type integer", `"session" is not in the docs`, `"Host" is not in the docs`)
	o := made.Operations[1]
	equal(t, o.Parameters, []catalog.Parameter{{Name: "id", In: "path", Type: "string", Required: true}, {Name: "n", In: "query", Type: "integer"}})
	equal(t, o.RequestBody.Example, "{\n  \"b\": true\n}")
}

func TestAliasesCannotMakeAVastExample(t *testing.T) {
	description := "x0: &x0 [a, a]\n"
	for i := range 60 {
		description += fmt.Sprintf("x%d: &x%[1]d [*x%d, *x%[2]d]\n", i+1, i)
	}
	_, result := convert(t, description+"base: &base {example: *x60}\n"+head+"  /a: {post: {requestBody: {content: {application/json: {<<: *base}}}}}", Options{})
	expectNotes(t, result, "more than 20000 characters")
}

func TestAThousandOperationsShedDescriptionsToFit(t *testing.T) {
	description := "long: &long " + strings.Repeat("x", 4300) + "\n" + head
	for i := range 1000 {
		description += fmt.Sprintf("  /things/%d: {get: {description: Kept, parameters: [{name: q, in: query, description: *long}]}}\n", i)
	}
	result, err := Convert([]byte(description), Options{})
	equal(t, err, nil)
	equal(t, []int{result.Operations, bytes.Count(result.Source, []byte("description: Kept"))}, []int{1000, 1000})
	expectNotes(t, result, "the descriptions of parameters are left out")
}

func TestWhatIsNoDescriptionIsRefusedWithItsCause(t *testing.T) {
	for description, want := range map[string]string{
		"":                           "empty",
		"name: Acme":                 "not an OpenAPI",
		"openapi: 4.0.0":             `"4.0.0"`,
		"openapi: 3.0.0\nx: caf\xe9": "line 2: the text is not UTF-8",
		"{\n\"openapi\": \"3.0.0":    "line 2: this is not valid JSON",
		"a: 1\nb: c: d":              "line 2",
		"a:\n\tb: c":                 "not tabs",
		head:                         "no operation",
		head + "  /docs: {get: {}}":  "--api-host",
	} {
		if _, err := Convert([]byte(description), Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", description, err, want)
		}
	}
}

func TestAnyTextSurvivesAsText(t *testing.T) {
	pieces := rapid.SampledFrom(append(strings.Fields(`a b1 é 😀 # : - --- ... ' " \ { } [ ] , & * ! | > % @ ? / << null 1 1e3 .inf ~ {x} ${X} `+"`"),
		" ", "  ", "\n", "\n\n", "\t", "\r", "\x00", "\x1b", "\u0085", "\u2028", "\u00a0", "\uFEFF", ": ", " #", "- "))
	rapid.Check(t, func(t *rapid.T) {
		text := strings.Join(rapid.SliceOfN(pieces, 1, 8).Draw(t, "text"), "")
		inJSON, _ := json.Marshal(text)
		description := strings.ReplaceAll(`{"openapi": "3.1.0", "info": {"title": TEXT}, "paths": {"/a": {
			"post": {"operationId": TEXT, "summary": TEXT, "description": TEXT, "parameters": [{"name": "q", "in": "query", "example": TEXT}, {"name": TEXT, "in": "header"}],
				"requestBody": {"content": {"application/json": {"example": [TEXT]}}}},
			"put": {"requestBody": {"content": {"text/plain": {"example": TEXT}}}}}, TEXT: {"get": {"description": TEXT}}}}`, "TEXT", string(inJSON))
		if text == "/a" {
			t.Skip("it would replace the first path")
		}
		made, _ := convert(t, description, Options{})
		o := made.Operations[0]
		var example []string
		equal(t, json.Unmarshal([]byte(o.RequestBody.Example), &example), nil)
		equal(t, example, []string{text})
		equal(t, []string{o.Summary, o.Description, o.Parameters[0].Example, made.Operations[1].RequestBody.Example},
			[]string{oneLine(prose(text)), prose(text), oneLine(text), exampleText(text)})
	})
}
