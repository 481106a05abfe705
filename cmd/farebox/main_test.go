package main

import (
	"fmt"
	"io"
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"regexp"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/jackc/pgx/v5"

	"farebox/cmd/internal/apptest"
	"farebox/models/postgres/pgtest"
	"farebox/views/ui"
)

var (
	farebox          = apptest.NewBinary()
	fareboxTestClock = apptest.NewBinary("testclock")
)

func TestMain(m *testing.M) { pgtest.Main(m) }

const (
	password    = "a long test password"
	keyPattern  = `sk_live_[0-9a-f]{64}`
	linkPattern = `/_farebox/invitations/\S+`
)

// priced is a catalog with a monthly allowance and one price, for the echo upstream or --upstream.
func priced(allowance, cost int) string {
	return fmt.Sprintf(`name: Acme
plans:
  basic: {default: true, credits: %d}
operations:
  any: {match: "/{path...}", cost: %d}
`, allowance, cost)
}

// newShell is on a database of its own, which is audited when the test ends.
func newShell(t *testing.T) apptest.Shell {
	t.Helper()
	shell := farebox.OnDatabase(t, pgtest.URL(t))
	t.Cleanup(func() { shell.Run(0, "audit") })
	return shell
}

// upstream answers at once, but keeps a call to /slow until release is closed.
type upstream struct {
	url              string
	calls            atomic.Int64
	waiting, release chan struct{}
}

func newUpstream(t *testing.T) *upstream {
	u := &upstream{waiting: make(chan struct{}, 100), release: make(chan struct{})}
	u.url = apptest.ServeUpstream(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		u.calls.Add(1)
		if r.URL.Path == "/slow" {
			u.waiting <- struct{}{}
			select {
			case <-u.release:
			case <-r.Context().Done():
			}
		}
		_, _ = io.WriteString(w, "answer")
	}))
	return u
}

// slowCall returns once the upstream has the call.
func (u *upstream) slowCall(t *testing.T, node *apptest.Process, key string) <-chan apptest.Answer {
	t.Helper()
	answer := make(chan apptest.Answer, 1)
	go func() { answer <- node.Call(key, "GET /slow") }()
	apptest.Receive(t, "the call to reach the upstream", u.waiting)
	return answer
}

// find returns the pattern's last group, or its whole match.
func find(t *testing.T, pattern, text string) string {
	t.Helper()
	found := regexp.MustCompile(pattern).FindStringSubmatch(text)
	if found == nil {
		t.Fatalf("nothing matches %s in:\n%s", pattern, text)
	}
	return found[len(found)-1]
}

func lacks(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if strings.Contains(text, part) {
			t.Errorf("%q should not be in:\n%s", part, text)
		}
	}
}

func execute(t *testing.T, databaseURL, statement string) {
	t.Helper()
	conn := apptest.Must(pgx.Connect(t.Context(), databaseURL))(t)
	defer conn.Close(t.Context())
	apptest.Must(conn.Exec(t.Context(), statement))(t)
}

// acceptInvitation fills in the link's form, and returns a client that is signed in.
func acceptInvitation(t *testing.T, node *apptest.Process, path string) apptest.Client {
	t.Helper()
	browser := apptest.NewClient(t, node.URL)
	browser.HTTP.Jar = apptest.Must(cookiejar.New(nil))(t)
	page := browser.Do("GET "+path, "").Expect(t, http.StatusOK).Body
	form := url.Values{
		"email": {"ada@example.com"}, "password": {password},
		ui.CSRFField: {find(t, `name="`+ui.CSRFField+`" value="(\w+)"`, page)},
	}
	browser.Do("POST "+path, form.Encode(), "Content-Type", "application/x-www-form-urlencoded").Expect(t, http.StatusSeeOther)
	return browser
}
