package pages

import (
	"cmp"
	"go/format"
	"net/http"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"farebox/billing/catalog"
	"farebox/billing/notify/webhooks"
	"farebox/cmd/internal/app"
	"farebox/cmd/internal/apptest"
	"farebox/models"
)

// runSample runs code as a reader would, and returns what it printed.
func runSample(t *testing.T, language, code, key string) string {
	t.Helper()
	command := map[string][]string{
		"curl": {"sh", "call.sh"}, "javascript": {"node", "call.mjs"}, "python": {"python3", "call.py"}, "go": {"go", "run", "call.go"},
	}[language]
	if _, err := exec.LookPath(command[0]); language == "javascript" && err != nil {
		t.Fatal("Node.js is not installed: run .ci/services")
	}
	if language == "python" && exec.CommandContext(t.Context(), "python3", "-c", "import requests").Run() != nil {
		t.Fatal("Python with requests is not installed: run .ci/services")
	}
	run := exec.CommandContext(t.Context(), command[0], command[1:]...)
	run.Dir, run.Env = t.TempDir(), append(os.Environ(), "API_KEY="+key, "no_proxy=127.0.0.1", "PYTHONUTF8=1")
	apptest.Check(t, os.WriteFile(filepath.Join(run.Dir, command[len(command)-1]), []byte(code), 0o600))
	var complaints strings.Builder
	run.Stderr = &complaints
	output, err := run.Output()
	if err != nil {
		t.Fatalf("%v: %s\nin:\n%s", err, &complaints, code)
	}
	return string(output)
}

func TestEveryOperationsSampleReachesIt(t *testing.T) {
	t.Parallel()
	for _, name := range catalog.PresetNames() {
		t.Run(name, func(t *testing.T) {
			node, api := startOnPreset(t, name)
			docs, customer := newVisitor(t, node).page("/docs"), node.NewCustomer(api.Plans[len(api.Plans)-1].Name)
			node.Adjust(customer.ID, 10_000)
			logged := 0
			for _, operation := range api.Operations {
				apptest.Contains(t, textOf(sectionOf(t, docs, `id="operation-`+operation.Name+`"`, "</article>")), operation.Routes[0].Path, "Cost", "Limits")
				sample := codeIn(t, docs, "sample-"+operation.Name+"-curl")
				if operation.Webhook.NamesEndpoint() { // a reader puts in the id of their own
					account, _ := models.ParseID(customer.ID)
					endpoint := apptest.Must(node.Webhooks().Create(t.Context(), app.Operator(), account, webhooks.NewEndpoint{URL: "https://nowhere.test"}))(t)
					sample = strings.Replace(sample, operation.Parameter(catalog.InPath, catalog.WebhookID).Example, endpoint.ID.String(), 1)
				}
				status := map[catalog.WebhookCall]string{catalog.WebhookSubscribe: "201 Created", catalog.WebhookTest: "202 Accepted"}[operation.Webhook]
				apptest.Contains(t, runSample(t, "curl", sample, customer.Key), "HTTP/1.1 "+cmp.Or(status, "200 OK"))
				if !operation.Public {
					logged++
					apptest.Equal(t, "the operation that was called", node.Log(customer.ID, logged)[0].Operation, operation.Name)
				}
				program := codeIn(t, docs, "sample-"+operation.Name+"-go") + "\n"
				apptest.Equal(t, "the Go sample, formatted", string(apptest.Must(format.Source([]byte(program)))(t)), program)
			}
		})
	}
}

func TestTheSampleAPIAnswersItsOwnDocs(t *testing.T) {
	t.Parallel()
	node := apptest.Start(t, apptest.Options{})
	docs, customer := newVisitor(t, node).page("/docs"), node.NewCustomer("")
	for _, id := range []string{"first-call", "sample-character", "sample-search", "retry", "retry"} {
		apptest.Contains(t, runSample(t, "curl", codeIn(t, docs, id+"-curl"), customer.Key), "200 OK", "SNOWMAN")
	}
	apptest.Contains(t, runSample(t, "curl", codeIn(t, docs, "mcp-check"), customer.Key), "200 OK", `"name":"account_balance"`, `"name":"search"`)
	apptest.Equal(t, "credits used by five calls, one a retry", node.Account(customer.ID).Credits.Used, 4)
}

const awkwardCatalog = `
plans: {free: {credits: 100}}
operations:
  awkward:
    match: PURGE /it's/[a]/é/{id}
    cost: 1
    parameters:
      - {name: id, example: "a b'\"$HOME?#☃"}
      - {name: "q[]", example: "a&b=c +%20,😀"}
      - {name: Accept-Language, in: header, example: "'\"\\ $(id) %d"}
    request_body: {content_type: text/plain, example: "@a '''\"\"\" \\n ${x} $(id) %s \x60\x60\n\u2028😀</pre>'"}
  plain:
    match: POST /plain
    cost: 1
    request_body: {example: {text: "é 😀 $HOME", large: 12345678901234567890}}
  open: {match: GET /open, cost: 0, public: true}
`

func TestEachLanguageSendsExactlyTheCatalogsExample(t *testing.T) {
	t.Parallel()
	node := apptest.Start(t, apptest.Options{Catalog: awkwardCatalog})
	docs, customer := newVisitor(t, node).page("/docs"), node.NewCustomer("")
	type echo struct {
		Method, Path, Body string
		Query              url.Values
		Headers            map[string]string
	}
	for _, language := range []string{"curl", "javascript", "python", "go"} {
		t.Run(language, func(t *testing.T) {
			send := func(operation string) echo {
				output := runSample(t, language, codeIn(t, docs, "sample-"+operation+"-"+language), customer.Key)
				head, body, _ := strings.Cut(output, "{")
				apptest.Contains(t, head, "200 ")
				return apptest.Decode[echo](t, apptest.Answer{Body: "{" + body})
			}
			awkward := send("awkward")
			apptest.Equal(t, "the route", awkward.Method+" "+awkward.Path, `PURGE /it's/[a]/é/a b'"$HOME?#☃`)
			apptest.Equal(t, "the query", awkward.Query, url.Values{"q[]": {"a&b=c +%20,😀"}})
			apptest.Equal(t, "the header", awkward.Headers["Accept-Language"], `'"\ $(id) %d`)
			apptest.Equal(t, "the body", awkward.Body, "@a '''\"\"\" \\n ${x} $(id) %s ``\n\u2028😀</pre>'")
			plain := send("plain")
			apptest.Equal(t, "the JSON", plain.Body, "{\n  \"text\": \"é 😀 $HOME\",\n  \"large\": 12345678901234567890\n}")
			apptest.Equal(t, "its type and account", plain.Headers["Content-Type"]+plain.Headers["X-Farebox-Account"], "application/json"+customer.ID)
			open := send("open")
			apptest.Equal(t, "a call with no key", open.Method+open.Headers["X-Farebox-Account"], http.MethodGet)
		})
	}
}
