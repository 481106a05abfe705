// Package presets holds each preset to the billing contract that it reproduces,
// against the real binary, PostgreSQL and Redis.
package presets

import (
	"cmp"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"farebox/cmd/internal/apptest"
	"farebox/models/postgres/pgtest"
	"farebox/models/redislink/redistest"
)

var farebox = apptest.NewBinary("testclock")

func TestMain(m *testing.M) { pgtest.Main(m) }

// Nodes start in the middle of a month, so that none turns unless a test wants it to.
const midMonth, monthEnd = "2025-02-15T12:00:00Z", "2025-03-01T00:00:00Z"

// site is a node with its database, Redis and upstream. Its books are audited when the test ends.
type site struct {
	*apptest.Process
	upstream *upstream
	redis    *redistest.Server

	t     *testing.T
	shell apptest.Shell
	flags []string
}

func newShell(t *testing.T) apptest.Shell {
	t.Helper()
	shell := farebox.OnDatabase(t, pgtest.URL(t)).With("FAREBOX_CLOCK=" + midMonth)
	t.Cleanup(func() { shell.Run(0, "audit") })
	return shell
}

func newSite(t *testing.T, shell apptest.Shell, moment string, catalogFlags ...string) *site {
	t.Helper()
	s := &site{t: t, shell: shell, upstream: newUpstream(t), redis: redistest.Start(t)}
	s.flags = slices.Concat(catalogFlags, []string{"--upstream", s.upstream.url, "--redis-url", s.redis.URL, "--trusted-proxies", "127.0.0.1"})
	s.Process = s.nodeAt(moment)
	return s
}

func serve(t *testing.T, preset string) *site {
	t.Helper()
	return newSite(t, newShell(t), midMonth, "--preset", preset)
}

// serveEdited serves what `init` writes, with one change, where the real figure would take too long to reach.
func serveEdited(t *testing.T, preset, from, to string) *site {
	t.Helper()
	shell := newShell(t)
	shell.Run(0, "init", "--preset", preset)
	source := writtenCatalog(t, shell)
	apptest.Contains(t, source, from)
	return newSite(t, shell, midMonth, "--catalog", shell.Write("edited.yaml", strings.Replace(source, from, to, 1)))
}

func writtenCatalog(t *testing.T, shell apptest.Shell) string {
	t.Helper()
	return string(apptest.Must(os.ReadFile(filepath.Join(shell.Dir, "farebox.yaml")))(t))
}

// nodeAt starts one more node, whose clock begins at that moment.
func (s *site) nodeAt(moment string) *apptest.Process {
	s.t.Helper()
	return s.shell.With("FAREBOX_CLOCK=" + moment).Serve(s.flags...)
}

func (s *site) restartAt(moment string) {
	s.t.Helper()
	s.Stop()
	s.Process = s.nodeAt(moment)
}

func (s *site) emptyRedis() {
	s.t.Helper()
	apptest.Check(s.t, s.redis.Client.FlushAll(s.t.Context()).Err())
}

// keyWith makes a key that has limits of its own.
func (s *site) keyWith(account, limits string) string {
	s.t.Helper()
	return s.NewKey(account, `{"name": "limited", "limits": `+limits+`}`).Key
}

func (s *site) revoke(keyID string) {
	s.t.Helper()
	s.Admin("DELETE /keys/"+keyID, "").Expect(s.t, http.StatusNoContent)
}

// leave takes away all but that many of an account's credits.
func (s *site) leave(account string, credits int64) {
	s.t.Helper()
	s.Adjust(account, credits-s.Account(account).Credits.Remaining)
}

func (s *site) expectForwarded(want int64) {
	s.t.Helper()
	apptest.Equal(s.t, "calls that reached the upstream", s.upstream.calls.Load(), want)
}

// A call tells the upstream how to answer, in these headers.
const (
	wantStatus = "X-Want-Status"
	wantBody   = "X-Want-Body"
	// wantEvents is a stream, with "|" for each line's end.
	wantEvents = "X-Want-Events"
	// wantEnd is "break" to cut the answer off, or "wait" to keep it until the upstream's release is closed.
	wantEnd = "X-Want-End"
)

// upstream answers 200 with the call's number, unless it is told otherwise.
type upstream struct {
	url              string
	calls            atomic.Int64
	waiting, release chan struct{}
}

func newUpstream(t *testing.T) *upstream {
	u := &upstream{waiting: make(chan struct{}, 10), release: make(chan struct{})}
	u.url = apptest.ServeUpstream(t, u)
	return u
}

func (u *upstream) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	body := cmp.Or(r.Header.Get(wantBody), fmt.Sprintf(`{"call": %d}`, u.calls.Add(1)))
	status, _ := strconv.Atoi(r.Header.Get(wantStatus)) // none means 200
	w.Header().Set("Content-Type", "application/json")
	w.Header().Set("X-Engine-Used", "north")
	if events := r.Header.Get(wantEvents); events != "" {
		w.Header().Set("Content-Type", "text/event-stream")
		body = strings.ReplaceAll(events, "|", "\n")
	}
	w.WriteHeader(cmp.Or(status, http.StatusOK))
	_, _ = io.WriteString(w, body)
	switch r.Header.Get(wantEnd) {
	case "break":
		_ = http.NewResponseController(w).Flush()
		panic(http.ErrAbortHandler)
	case "wait":
		_ = http.NewResponseController(w).Flush()
		u.waiting <- struct{}{}
		select {
		case <-u.release:
		case <-r.Context().Done():
		}
	}
}

// slowCall returns once the upstream has the call.
func (s *site) slowCall(key, route string, headers ...string) <-chan apptest.Answer {
	s.t.Helper()
	node, answer := s.Process, make(chan apptest.Answer, 1)
	go func() { answer <- node.Call(key, route, append(headers, wantEnd, "wait")...) }()
	apptest.Receive(s.t, "the call to reach the upstream", s.upstream.waiting)
	return answer
}

func moment(t *testing.T, text string) time.Time {
	t.Helper()
	return apptest.Must(time.Parse(time.RFC3339, text))(t)
}
