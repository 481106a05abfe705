package gateway_test

import (
	"net/http"
	"slices"
	"strings"
	"testing"

	"farebox/cmd/internal/apptest"
)

const cached = plans + `
operations:
  cached: {match: "/{path...}", cost: 2, cache: 1h}
  brief: {match: GET /brief, cost: 0, cache: 50ms}
  fresh: {match: GET /fresh, cost: 2}
`

func TestTheSameCallByTheSameKeyIsAFreeHit(t *testing.T) {
	t.Parallel()
	r := start(t, "limits: [{requests: 50, per: hour}]"+cached, numbering())
	post := func(route, body string, headers ...string) apptest.Answer {
		return r.post(route, body, append(headers, "Content-Type", "application/json")...)
	}
	post("POST /a?b=1", `{"a": "x y"}`).Expect(t, 201, "X-Cache", "MISS", "X-Credits-Used", "2")
	for _, miss := range [][]string{
		{"POST /a?b=1", `{"a": "x  y"}`}, {"POST /a?b=2", `{"a": "x y"}`}, {"POST /b?b=1", `{"a": "x y"}`}, {"PUT /a?b=1", `{"a": "x y"}`},
		{"POST /a?b=1", `{"a": "x y"}`, "Accept", "text/csv"}, {"POST /a?b=1", `{"a": "x y"}`, "Range", "bytes=0-1"},
	} {
		post(miss[0], miss[1], miss[2:]...).Expect(t, 201, "X-Cache", "MISS")
	}
	r.withKey(`"daily_credit_cap": 9`).post("POST /a?b=1", `{"a": "x y"}`, "Content-Type", "application/json").Expect(t, 201, "X-Cache", "MISS")
	r.Adjust(r.ID, -84)
	hit := post("POST /a?b=1", "{\n\t\"a\" :\"x y\"\r\n}").Expect(t, 201,
		"X-Cache", "HIT", "X-Credits-Used", "0", "X-Credits-Remaining", "0", "X-RateLimit-Remaining", "42", "X-Order", "kept \xe9")
	apptest.Equal(t, "body", hit.Body, "answer 1")
	apptest.Equal(t, "outcome", r.Log(r.ID, 9)[0].Outcome, "cached")
}

func TestAHitUsesNoMonthlyQuota(t *testing.T) {
	t.Parallel()
	r := start(t, "limits: [{requests: 1, per: month}]"+cached, ok)
	r.call("GET /a").Expect(t, http.StatusOK, "X-RateLimit-Remaining", "0")
	r.call("GET /a").Expect(t, http.StatusOK, "X-Cache", "HIT")
	r.call("GET /b").Expect(t, http.StatusTooManyRequests)
}

func TestOnlySmallWholeSuccessesOfCachedOperationsAreKeptAndNotForEver(t *testing.T) {
	t.Parallel()
	r := start(t, cached, func(w http.ResponseWriter, r *http.Request) {
		switch r.URL.Path {
		case "/missing":
			w.WriteHeader(http.StatusNotFound)
		case "/large":
			write(w, strings.Repeat("x", 1<<20+1))
		case "/events":
			beginEvents(w)
		case "/unique":
			w.Header().Set("Vary", "*")
		}
	})
	upload := strings.Repeat("x", 1<<20+1)
	for range 2 {
		for _, path := range []string{"/missing", "/large", "/events", "/unique"} {
			apptest.Equal(t, path, r.call("GET "+path).Header.Get("X-Cache"), "MISS")
		}
		r.call("GET /fresh").Expect(t, http.StatusOK, "X-Cache", "", "X-Credits-Used", "2")
		request := r.Request("POST /upload", upload, "X-Api-Key", r.Key)
		request.ContentLength = -1
		r.Send(request).Expect(t, http.StatusOK, "X-Cache", "MISS")
		apptest.Equal(t, "the upload is whole", r.upstream.Last().Body == upload, true)
	}
	r.call("GET /brief")
	apptest.Eventually(t, "the answer has left the cache", func() bool { return r.call("GET /brief").Header.Get("X-Cache") == "MISS" })
}

func TestAStoredAnswerIsRightForTheCallerWhoGetsIt(t *testing.T) {
	t.Parallel()
	configure := withRedis(redisURL(t))
	a := startWith(t, apptest.Options{Catalog: cached, Configure: configure}, func(w http.ResponseWriter, r *http.Request) {
		coding := r.Header.Get("Accept-Encoding")
		w.Header().Set("Content-Encoding", coding)
		w.Header().Set("Vary", "Accept-Encoding, x-region")
		write(w, encoded(coding, "for "+r.Header.Get("X-Region")))
	})
	b := a.join(t, configure)
	for _, stored := range [][]string{{"/cached", "X-Cache", "HIT"}, {"/replayed", "Idempotent-Replayed", "true", idempotencyKey, "k"}} {
		get := func(r rig, coding string) apptest.Answer {
			return r.call("GET "+stored[0], append([]string{"Accept-Encoding", coding, "X-Region", "eu"}, stored[3:]...)...)
		}
		get(a, "gzip").Expect(t, http.StatusOK, "X-Credits-Used", "2")
		for accepted, coding := range map[string]string{"br, gzip": "gzip", "*": "gzip", "": "", "br": "", "gzip;q=0, *": ""} {
			answer := get(b, accepted).Expect(t, http.StatusOK, stored[1], stored[2], "Content-Encoding", coding)
			apptest.Equal(t, "body for "+accepted, answer.Body, encoded(coding, "for eu"))
		}
	}
	apptest.Equal(t, "for another region", b.call("GET /cached", "X-Region", "us").Expect(t, http.StatusOK, "X-Cache", "MISS").Body, "for us")
}

func TestStoredAnswersThatNobodyReadsTakeBoundedMemoryAndSpareOthers(t *testing.T) {
	t.Parallel()
	r := startWith(t, apptest.Options{Catalog: cached, Configure: withRedis(redisURL(t))},
		func(w http.ResponseWriter, _ *http.Request) { write(w, strings.Repeat("x", 1<<20)) })
	for _, stored := range [][]string{{"/cached", "X-Unused", "1"}, {"/fresh", idempotencyKey, "k"}} {
		staller := r.NewCustomer("")
		r.Call(staller.Key, "GET "+stored[0], stored[1:]...).Expect(t, http.StatusOK)
		request := "GET " + stored[0] + " HTTP/1.1\r\nHost: a\r\nX-Api-Key: " + staller.Key + "\r\n" + stored[1] + ": " + stored[2] + "\r\n\r\n"
		for range 8 { // each asks for more than a connection's buffers take
			r.Dial(strings.Repeat(request, 40))
		}
		apptest.Eventually(t, "the account is refused more", func() bool {
			return slices.ContainsFunc(r.Log(staller.ID, 1), func(row apptest.LogRow) bool { return row.Outcome == "overloaded" })
		})
		r.call("GET "+stored[0], stored[1:]...)
		r.call("GET "+stored[0], stored[1:]...).Expect(t, http.StatusOK, "X-Credits-Used", "0")
	}
}
