// Package example runs the catalog of docs/example.md on the real binary, with Redis and a fake model,
// and checks what that page says. It also calls an API from another origin in Chromium.
package example

import (
	"os"
	"regexp"
	"testing"

	"farebox/cmd/internal/apptest"
	"farebox/models/postgres/pgtest"
	"farebox/models/redislink/redistest"
)

var farebox = apptest.NewBinary()

func TestMain(m *testing.M) { pgtest.Main(m) }

const (
	chat       = "POST /v1/chat/completions"
	embeddings = "POST /v1/embeddings"
	fineTune   = "POST /v1/fine_tuning/jobs"
	balance    = "GET /v1/balance"
)

// fromPage returns the pattern's group, which the page must have exactly once.
func fromPage(t *testing.T, pattern string) string {
	t.Helper()
	page := apptest.Must(os.ReadFile("../../../../docs/example.md"))(t)
	found := regexp.MustCompile(pattern).FindAllSubmatch(page, -1)
	if len(found) != 1 {
		t.Fatalf("the page matches %s %d times, want once", pattern, len(found))
	}
	return string(found[0][1])
}

func codeBlock(t *testing.T, language string) string {
	t.Helper()
	return fromPage(t, "(?s)```"+language+"\n(.*?)\n```")
}

// pageRequest is the body of the page's curl line.
func pageRequest(t *testing.T) string {
	t.Helper()
	return fromPage(t, `-d '(.*)'`)
}

// api is a node in front of the fake model. Its books are audited when the test ends.
type api struct {
	apptest.Client
	model *model
}

func serveExample(t *testing.T) api {
	t.Helper()
	return serve(t, codeBlock(t, "yaml"), "--redis-url", redistest.Start(t).URL)
}

func serve(t *testing.T, catalog string, flags ...string) api {
	t.Helper()
	model := newModel(t)
	shell := farebox.OnDatabase(t, pgtest.URL(t)).With("FAREBOX_UPSTREAM_TOKEN=" + upstreamToken)
	t.Cleanup(func() { shell.Run(0, "audit") })
	node := shell.Serve(append(flags, "--catalog", shell.Write("farebox.yaml", catalog), "--upstream", model.url)...)
	t.Cleanup(model.resume) // or the node would wait for paused streams as it stops
	return api{node.Client, model}
}

func (a api) send(key, route, body string, headers ...string) apptest.Answer {
	return a.Do(route, body, append(headers, "Authorization", "Bearer "+key)...)
}

// openPaused starts a stream that the model stops after its first event. A refusal comes back whole.
func (a api) openPaused(t *testing.T, key, body string) apptest.Stream {
	t.Helper()
	response, err := a.HTTP.Do(a.Request(chat, body, "Authorization", "Bearer "+key, behaviour, "pause"))
	apptest.Check(t, err)
	t.Cleanup(func() { _ = response.Body.Close() })
	return apptest.Stream{Response: response}
}

// leave takes all of an account's credits but these.
func (a api) leave(id string, credits int64) {
	a.Adjust(id, credits-a.Account(id).Credits.Remaining)
}

// expectRefusal checks the status and the dialect's error object.
func expectRefusal(t *testing.T, answer apptest.Answer, status int, kind, code string) {
	t.Helper()
	answer.Expect(t, status, "Content-Type", "application/json")
	got := apptest.Decode[struct{ Error struct{ Type, Code string } }](t, answer).Error
	apptest.Equal(t, "the error's type and code", []string{got.Type, got.Code}, []string{kind, code})
}
