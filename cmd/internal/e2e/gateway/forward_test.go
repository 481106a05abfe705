package gateway_test

import (
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"

	"farebox/cmd/internal/app"
	"farebox/cmd/internal/apptest"
	"farebox/web/peer"
)

func TestAnyMethodBodyAndContentTypePassesUnchanged(t *testing.T) {
	t.Parallel()
	r := start(t, everything, ok)
	multipart := "--b\r\nContent-Disposition: form-data; name=\"f\"\r\n\r\n\x00\xff\r\n--b--\r\n"
	for _, c := range []struct {
		method, contentType, body string
		chunked                   bool
	}{
		{"POST", "application/x-www-form-urlencoded", "b=2&a=1&a=%zz", false},
		{"POST", "multipart/form-data; boundary=b", multipart, false},
		{"POST", "multipart/form-data; boundary=b", multipart, true},
		{"PUT", "application/octet-stream", strings.Repeat("\x00\x01\xfe", 1<<20), false},
		{"PATCH", "application/json", strings.Repeat(" ", 3<<20) + "{", true},
		{"GET", "application/json", `{"q": 1}`, false},
		{"PROPFIND", "text/xml", "<a/>", false},
		{"DELETE", "", "", false},
	} {
		request := r.Request(c.method+" /a", c.body, "X-Api-Key", r.Key, "Content-Type", c.contentType)
		if c.chunked {
			request.ContentLength = -1
		}
		r.Send(request).Expect(t, http.StatusOK, "X-Credits-Used", "2")
		got := r.upstream.Last()
		if got.Method != c.method || got.Body != c.body || got.Header.Get("Content-Type") != c.contentType {
			t.Errorf("%s %s arrived as %s %s with %d of %d bytes", c.method, c.contentType, got.Method, got.Header.Get("Content-Type"), len(got.Body), len(c.body))
		}
	}
}

func TestABodyPastTheLimitIsRefusedAndFree(t *testing.T) {
	t.Parallel()
	r := start(t, plans+`
max_body: 100KB
operations:
  plain: {match: POST /plain, cost: 2}
  priced: {match: POST /priced, cost: request.json.n ?? 2}
`, ok)
	for _, path := range []string{"/plain", "/priced"} {
		for _, chunked := range []bool{false, true} {
			for size, status := range map[int]int{100 << 10: 200, 100<<10 + 1: 413} {
				request := r.Request("POST "+path, strings.Repeat(" ", size-2)+"{}", "X-Api-Key", r.Key)
				if chunked {
					request.ContentLength = -1
				}
				r.Send(request).Expect(t, status)
			}
		}
	}
	apptest.Equal(t, "code", r.raw("POST /plain", "Content-Length: 99999999999").Expect(t, 413).Code(), "body_too_large")
	r.expectSpent(t, 8)
}

func TestAnUploadThatBreaksOffIsFree(t *testing.T) {
	t.Parallel()
	r := start(t, everything, ok)
	for i, length := range []int{100, 1 << 20} {
		conn := r.Dial(fmt.Sprintf("POST /a HTTP/1.1\r\nHost: a\r\nX-Api-Key: %s\r\nContent-Length: %d\r\n\r\npart", r.Key, length))
		apptest.Check(t, conn.Close())
		apptest.Equal(t, "outcome", r.Log(r.ID, i+1)[0].Outcome, "body_incomplete")
	}
	r.expectSpent(t, 0)
}

func TestTheUpstreamMayAnswerBeforeTheUploadEnds(t *testing.T) {
	t.Parallel()
	node := startNode(t, apptest.Options{Catalog: everything, Upstream: http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		w.WriteHeader(http.StatusUnprocessableEntity)
	})})
	conn := node.Dial("POST /a HTTP/1.1\r\nHost: a\r\nX-Api-Key: " + node.NewCustomer("").Key +
		"\r\nContent-Length: 9000000\r\n\r\n" + strings.Repeat("x", 8<<10))
	apptest.ReadAnswer(conn).Expect(t, http.StatusUnprocessableEntity, "X-Credits-Used", "0")
}

func TestACallerCannotForgeOrRemoveWhatTheUpstreamIsTold(t *testing.T) {
	t.Parallel()
	r := startWith(t, apptest.Options{
		Catalog: everything + `
upstream_headers:
  Authorization: Token ${FAREBOX_UPSTREAM_TOKEN}
  X-Tenant: acme
  Host: api.internal
`,
		Configure: func(config *app.NodeConfig) {
			config.Getenv = func(name string) (string, bool) { return "s3cret", name == "FAREBOX_UPSTREAM_TOKEN" }
		},
	}, ok)
	answer := r.raw("GET /a",
		"Connection: X-Farebox-Account, x-tenant, X-Request-Id, X-Hop", "X-Hop: 1", "X-Kept: 1",
		"X-Farebox-Account: other", "X_Farebox_Key: other", "X-Farebox-Plan: pro", "X-Farebox-Admin: yes", "X-Request-Id: mine",
		"X-Tenant: other", "X_Tenant: other", "Authorization: Basic other",
		"X-Forwarded-For: 203.0.113.9", "X-Forwarded-Proto: https", "X-Real-IP: 203.0.113.9", "Forwarded: for=203.0.113.9",
	).Expect(t, http.StatusOK)
	apptest.Equal(t, "headers", r.upstream.Last().Header, http.Header{
		"X-Farebox-Account": {r.ID}, "X-Farebox-Key": {r.KeyID}, "X-Farebox-Plan": {"free"},
		"X-Request-Id": {answer.Header.Get("X-Request-Id")}, "Authorization": {"Token s3cret"}, "X-Tenant": {"acme"}, "X-Kept": {"1"},
		"X-Forwarded-For": {"127.0.0.1"}, "X-Forwarded-Host": {"farebox.test"}, "X-Forwarded-Proto": {"http"},
	})
	apptest.Equal(t, "host", r.upstream.Last().Host, "api.internal")
}

func TestANodeThatLacksAnUpstreamVariableForwardsNothing(t *testing.T) {
	t.Parallel()
	r := start(t, everything, ok)
	apptest.Must(r.Apply(everything + "upstream_headers: {X-Token: '${FAREBOX_UPSTREAM_TOKEN}'}"))(t)
	r.call("GET /a").Expect(t, http.StatusServiceUnavailable)
	apptest.Equal(t, "calls forwarded", r.upstream.Count(), 0)
	apptest.Contains(t, r.Logs.String(), "FAREBOX_UPSTREAM_TOKEN")
}

func TestTheUpstreamNeverGetsTheKeyOrTheDashboardsCookies(t *testing.T) {
	t.Parallel()
	r := start(t, everything, ok)
	r.call("GET /a", "X-Api-Key", r.Key, "X-Debug", "key="+r.Key,
		"Cookie", "theirs=1; farebox_sign_in=a; __Host-farebox_csrf=b", "Cookie", "more=2").Expect(t, http.StatusOK)
	header := r.upstream.Last().Header
	if text := fmt.Sprint(header); strings.Contains(text, r.Key) || header["Authorization"] != nil {
		t.Errorf("the upstream got %s", text)
	}
	apptest.Equal(t, "cookies", header["Cookie"], []string{"theirs=1; more=2"})
}

func TestTheUpstreamGetsTheIdempotencyKeyHashedWithTheAccount(t *testing.T) {
	t.Parallel()
	r := start(t, everything, func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusBadGateway) })
	sent := func(key, idempotencyKey string) string {
		r.Call(key, "POST /a", "Idempotency-Key", idempotencyKey).Expect(t, http.StatusBadGateway)
		return r.upstream.Last().Header.Get("Idempotency-Key")
	}
	first := sent(r.Key, "order-1")
	apptest.Equal(t, "for another key of the account", sent(r.NewKey(r.ID, `{"name": "b"}`).Key, "order-1"), first)
	for _, other := range []string{"order-1", sent(r.Key, "order-2"), sent(r.NewCustomer("").Key, "order-1")} {
		if other == first || len(first) != 64 {
			t.Errorf("got %q and %q", first, other)
		}
	}
}

func hostile(w http.ResponseWriter, _ *http.Request) {
	header := w.Header()
	header["Set-Cookie"] = []string{"theirs=1", "farebox_sign_in=x", "=__Host-farebox_sign_in=x"}
	header.Set("Content-Type", "text/html")
	header.Set("Content-Security-Policy", "script-src *")
	header.Set("Clear-Site-Data", `"cookies"`)
	header.Set("X-Credits-Remaining", "1000000")
	header.Set("X-Credits-Used", "0")
	header.Set("X-Request-Id", "theirs")
	header.Set("X-Engine-Used", "fast")
	write(w, "<script>alert(1)</script>")
}

func TestAnAnswerCannotScriptTheDashboardSetItsCookiesOrOverrideOurHeaders(t *testing.T) {
	t.Parallel()
	r := startWith(t, apptest.Options{Catalog: everything, Configure: withAPIHost(t)}, hostile)
	shared := r.call("GET /a").Expect(t, http.StatusOK, "Set-Cookie", "", "Clear-Site-Data", "", "X-Content-Type-Options", "nosniff",
		"X-Credits-Used", "2", "X-Credits-Remaining", "98", "X-Engine-Used", "fast")
	if policy := shared.Header.Get("Content-Security-Policy"); !strings.HasPrefix(policy, "sandbox;") {
		t.Errorf("got the policy %q", policy)
	}
	apptest.Equal(t, "request id", shared.Header.Values("X-Request-Id"), r.upstream.Last().Header["X-Request-Id"])
	r.call("GET /a", "Host", "api.example.test").Expect(t, http.StatusOK,
		"Set-Cookie", "theirs=1", "Content-Security-Policy", "script-src *", "X-Credits-Remaining", "96")
}

func TestAnAnswersShapePassesUnchanged(t *testing.T) {
	t.Parallel()
	r := start(t, everything, func(w http.ResponseWriter, r *http.Request) {
		switch r.URL.Path {
		case "/moved":
			http.Redirect(w, r, "/elsewhere", http.StatusFound)
		case "/empty":
			w.WriteHeader(http.StatusNoContent)
		case "/trailer":
			w.Header().Set("Trailer", "X-Checksum, X-Credits-Used")
			flush(w, "body")
			w.Header().Set("X-Checksum", "abc")
			w.Header().Set("X-Credits-Used", "0")
		default:
			w.Header()["Content-Type"] = nil
			w.Header().Set("Content-Length", "6")
			write(w, "<html>")
		}
	})
	r.call("GET /moved").Expect(t, http.StatusFound, "Location", "/elsewhere", "X-Credits-Used", "0")
	apptest.Equal(t, "calls forwarded", r.upstream.Count(), 1)
	r.call("GET /empty").Expect(t, http.StatusNoContent, "X-Credits-Used", "2")
	r.call("HEAD /untyped").Expect(t, http.StatusOK, "Content-Length", "6")
	r.call("GET /untyped").Expect(t, http.StatusOK, "Content-Type", "")
	apptest.Equal(t, "trailers", r.call("GET /trailer").Expect(t, http.StatusOK).Trailer, http.Header{"X-Checksum": {"abc"}})
}

func TestNoConnectionIsEverUpgraded(t *testing.T) {
	t.Parallel()
	r := start(t, everything, func(w http.ResponseWriter, _ *http.Request) {
		conn, _, _ := w.(http.Hijacker).Hijack()
		defer conn.Close()
		_, _ = io.WriteString(conn, "HTTP/1.1 101 Switching Protocols\r\nConnection: Upgrade\r\nUpgrade: websocket\r\n\r\n")
	})
	r.raw("GET /a", "Connection: Upgrade", "Upgrade: websocket").Expect(t, http.StatusBadGateway, "Upgrade", "")
	apptest.Equal(t, "Upgrade at the upstream", r.upstream.Last().Header["Upgrade"], nil)
	r.expectSpent(t, 0)
}

func TestForwardingHeadersCountOnlyFromTrustedProxies(t *testing.T) {
	t.Parallel()
	for trusted, want := range map[string][]string{
		"":                      {"127.0.0.1", "http"},
		"10.0.0.0/8":            {"127.0.0.1", "http"},
		"127.0.0.1":             {"10.0.0.7", "https"},
		"127.0.0.1, 10.0.0.0/8": {"203.0.113.9", "https"},
	} {
		r := startWith(t, apptest.Options{Catalog: everything, Configure: func(config *app.NodeConfig) {
			config.Proxies = apptest.Must(peer.ParseProxies(strings.Split(trusted, ",")))(t)
		}}, ok)
		r.call("GET /a", "X-Forwarded-For", "198.51.100.1, 203.0.113.9", "X-Forwarded-For", "10.0.0.7", "X-Forwarded-Proto", "https")
		header := r.upstream.Last().Header
		apptest.Equal(t, "upstream, trusting "+trusted, []string{header.Get("X-Forwarded-For"), header.Get("X-Forwarded-Proto")}, want)
		apptest.Equal(t, "log, trusting "+trusted, r.Log(r.ID, 1)[0].IP, want[0])
	}
}
