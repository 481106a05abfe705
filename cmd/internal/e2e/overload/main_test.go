// Package overload_test overloads the real binary on loopback, under a cap on its memory.
package overload_test

import (
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"farebox/cmd/internal/apptest"
	"farebox/models/postgres/pgtest"
)

var farebox = apptest.NewBinary()

func TestMain(m *testing.M) { pgtest.Main(m) }

const (
	// The caps leave room above the peaks in the manual, which vary with when the collector runs.
	maxMegabytes, maxMegabytesForCrowd = 230, 350
	// promptly is generous, and still well short of the 30 seconds after which a stalled request ends anyway.
	promptly = 20 * time.Second
)

const catalog = `
plans:
  free: {default: true, credits: 1000000}
operations:
  ok: {match: /ok, cost: 1}
  held: {match: /held, cost: 1}
  stream: {match: /stream, cost: 1}
  endless: {match: /endless, cost: 1}
  upload: {match: POST /upload, cost: 1, max_body: 1MB}
  byRequest: {match: POST /by-request, cost: request.json.n ?? 1}
  byAnswer: {match: "GET /answers/{name}", reserve: 7, cost: response.json.n}
  byEvents: {match: "GET /events/{name}", reserve: 7, cost: len(response.events)}
`

// canned is an answer that the upstream gives at /answers/NAME, or as a stream at /events/NAME.
type canned struct{ encoding, body string }

// rig is a node in front of an upstream. When the test ends it must still answer, and its books must be right.
type rig struct {
	*apptest.Process
	t           *testing.T
	databaseURL string
	// bystander is an account that floods nothing.
	bystander apptest.Customer
	// held counts the calls that the upstream keeps until release.
	held    atomic.Int64
	release func()
}

func start(t *testing.T, answers map[string]canned) *rig {
	t.Helper()
	return startCapped(t, maxMegabytes, answers)
}

func startCapped(t *testing.T, megabytes int, answers map[string]canned) *rig {
	t.Helper()
	return startBy(t, megabytes, answers, apptest.Shell.Serve)
}

func startBy(t *testing.T, megabytes int, answers map[string]canned, serve func(apptest.Shell, ...string) *apptest.Process) *rig {
	t.Helper()
	released := make(chan struct{})
	r := &rig{t: t, databaseURL: pgtest.URL(t), release: sync.OnceFunc(func() { close(released) })}
	upstream := apptest.ServeUpstream(t, http.HandlerFunc(func(w http.ResponseWriter, request *http.Request) {
		_, _ = io.Copy(io.Discard, request.Body)
		kind, name, _ := strings.Cut(request.URL.Path[1:], "/")
		if kind == "stream" || kind == "events" || kind == "endless" {
			w.Header().Set("Content-Type", "text/event-stream")
		}
		switch kind {
		case "stream":
			_, _ = io.WriteString(w, "data: one\n\n")
			w.(http.Flusher).Flush()
			fallthrough
		case "held":
			r.held.Add(1)
			<-released
		case "endless":
			for event, err := "data: "+strings.Repeat("x", 60_000)+"\n\n", error(nil); err == nil; {
				_, err = io.WriteString(w, event)
			}
		case "answers", "events":
			w.Header().Set("Content-Encoding", answers[name].encoding)
			_, _ = io.WriteString(w, answers[name].body)
		}
	}))
	shell := farebox.OnDatabase(t, r.databaseURL)
	r.Process = serve(shell, "--catalog", shell.Write("farebox.yaml", catalog), "--upstream", upstream)
	r.CapMemory(megabytes)
	r.bystander = r.NewCustomer("")
	t.Cleanup(func() {
		r.release()
		r.expectService()
		shell.Run(0, "audit")
	})
	return r
}

// expectService checks that the node serves the bystander, on a new connection.
func (r *rig) expectService() {
	r.t.Helper()
	r.promptly("another account's call", func() {
		r.Raw("GET /ok", "X-Api-Key: "+r.bystander.Key, "Connection: close").Expect(r.t, http.StatusOK, "X-Credits-Used", "1")
	})
}

func (r *rig) promptly(what string, do func()) {
	r.t.Helper()
	began := time.Now()
	if do(); time.Since(began) > promptly {
		r.t.Errorf("%s took %v", what, time.Since(began))
	}
}

func (r *rig) expectSpent(account apptest.Customer, used int64) {
	r.t.Helper()
	apptest.Eventually(r.t, "no hold is open", func() bool { return r.Account(account.ID).Credits.Held == 0 })
	apptest.Equal(r.t, "used", r.Account(account.ID).Credits.Used, used)
}

// head is a request up to its body.
func head(route, key string, headerLines ...string) string {
	return fmt.Sprintf("%s HTTP/1.1\r\nHost: a\r\n%s\r\n\r\n", route, strings.Join(append(headerLines, "Authorization: Bearer "+key), "\r\n"))
}

// formHeaders are the header lines with which /login reads a form.
func (r *rig) formHeaders() string {
	cookie, _, _ := strings.Cut(r.Do("GET /login", "").Header.Get("Set-Cookie"), ";")
	return "Content-Type: application/x-www-form-urlencoded\r\nCookie: " + cookie
}

// push sends as much of the text as the node takes, in the background.
func (r *rig) push(texts ...string) net.Conn {
	conn := r.Dial("")
	go func() {
		for _, text := range texts {
			if _, err := io.WriteString(conn, text); err != nil {
				return
			}
		}
	}()
	return conn
}

func (r *rig) callTool(key, tool, arguments string) apptest.Answer {
	message := fmt.Sprintf(`{"jsonrpc": "2.0", "id": 1, "method": "tools/call", "params": {"name": %q, "arguments": %s}}`, tool, arguments)
	return r.Do("POST /mcp", message, "X-Api-Key", key, "Content-Type", "application/json", "Accept", "application/json, text/event-stream")
}
