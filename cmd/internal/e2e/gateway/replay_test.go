package gateway_test

import (
	"bufio"
	"fmt"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"farebox/cmd/internal/apptest"
)

const idempotencyKey = "Idempotency-Key"

// numbering answers each call differently, so that a replay can be told from a second run.
func numbering() http.HandlerFunc {
	var calls atomic.Int64
	return func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("X-Order", "kept \xe9")
		w.WriteHeader(http.StatusCreated)
		write(w, fmt.Sprint("answer ", calls.Add(1)))
	}
}

func TestARetryGetsTheStoredAnswerFreeWithCurrentHeaders(t *testing.T) {
	t.Parallel()
	a := start(t, limited("[{requests: 1, per: month}, {requests: 9, per: hour}]"), numbering())
	first := a.post("POST /a?b=1", "body", idempotencyKey, "k").Expect(t, 201, "Idempotent-Replayed", "", "X-Credits-Used", "2")
	a.Adjust(a.ID, -98)
	for _, r := range []rig{a, a.join(t, nil), a.withKey(`"daily_credit_cap": 0`)} {
		again := r.post("POST /a?b=1", "body", idempotencyKey, "k").Expect(t, 201,
			"Idempotent-Replayed", "true", "X-Credits-Used", "0", "X-Credits-Remaining", "0", "X-Order", "kept \xe9")
		if again.Body != first.Body || again.Header.Get("X-Request-Id") == first.Header.Get("X-Request-Id") {
			t.Errorf("got %q as request %s", again.Body, again.Header.Get("X-Request-Id"))
		}
	}
	apptest.Equal(t, "outcome", a.Log(a.ID, 4)[0].Outcome, "replayed")
	a.Customer = a.NewCustomer("")
	apptest.Equal(t, "for another account", a.post("POST /a?b=1", "body", idempotencyKey, "k").Body, "answer 2")
}

func TestAKeyWithAnotherRequestIsAConflict(t *testing.T) {
	t.Parallel()
	r := start(t, everything, numbering())
	for i, body := range []string{"small", strings.Repeat("large", 1<<20)} {
		key := fmt.Sprint(i)
		first := r.post("POST /a?b=1", body, idempotencyKey, key).Expect(t, 201)
		for _, other := range [][2]string{{"PUT /a?b=1", body}, {"POST /b?b=1", body}, {"POST /a?b=2", body}, {"POST /a?b=1", body + "!"}, {"POST /a?b=1", ""}} {
			if len(body) > 100 && other[0] != "POST /a?b=1" {
				continue // refused unread, which Go's client may see as a broken connection
			}
			apptest.Equal(t, other[0], r.post(other[0], other[1], idempotencyKey, key).Expect(t, 409).Code(), "idempotency_conflict")
		}
		chunked := r.Request("POST /a?b=1", body, "X-Api-Key", r.Key, idempotencyKey, key)
		chunked.ContentLength = -1
		apptest.Equal(t, "the same body, chunked", r.Send(chunked).Expect(t, 201).Body, first.Body)
	}
	r.post("POST /a", "", idempotencyKey, strings.Repeat("k", 256)).Expect(t, 400)
	r.post("POST /a", "", idempotencyKey, "a", idempotencyKey, "b").Expect(t, 400)
	r.expectSpent(t, 4)
}

func TestDuplicatesAtOnceOnTwoNodesRunOnceAndAreChargedOnce(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		size int
		want map[int]int
	}{
		"an answer that is stored":     {1 << 20, map[int]int{200: 20}},
		"an answer too large to store": {1<<20 + 1, map[int]int{200: 1, 409: 19}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			slow := newGate()
			a := start(t, everything, func(w http.ResponseWriter, r *http.Request) {
				if slow.wait(r) {
					write(w, strings.Repeat("x", c.size))
				}
			})
			a.Adjust(a.ID, -98) // a duplicate must wait, though the first holds all that there is
			nodes := []rig{a, a.join(t, nil)}
			go func() {
				<-slow.reached
				slow.open()
			}()
			apptest.Equal(t, "statuses", apptest.AtOnce(20, func(i int) apptest.Answer {
				answer := nodes[i%2].post("POST /a", "{}", idempotencyKey, "k")
				if answer.Status == http.StatusConflict {
					apptest.Contains(t, answer.Body, "idempotency_answer_not_stored", "answered with a 200", "more than 1 MiB")
				} else if len(answer.Body) != c.size {
					t.Errorf("got %d bytes", len(answer.Body))
				}
				return answer
			}), c.want)
			apptest.Equal(t, "calls forwarded", a.upstream.Count(), 1)
			a.expectSpent(t, 2)
		})
	}
}

func TestAfterARefundAKeyIsTriedAgainUnlessTheCatalogRefuses(t *testing.T) {
	t.Parallel()
	for setting, want := range map[string]string{"retry": "", "refuse": "idempotency_refunded"} {
		r := start(t, "idempotency: {after_refund: "+setting+"}"+everything+`  free: {match: "/free/{status}", cost: 0}`, func(w http.ResponseWriter, r *http.Request) {
			r.URL.Path = strings.TrimPrefix(r.URL.Path, "/free")
			withStatus(w, r)
		})
		retry := func(path, key string) apptest.Answer { return r.post("POST "+path, "", idempotencyKey, key) }
		retry("/500", "failed").Expect(t, 500)
		apptest.Equal(t, "after a failure", retry("/500", "failed").Code(), want)
		r.Refund(r.ID, retry("/200", "refunded").Header.Get("X-Request-Id")).Expect(t, http.StatusCreated)
		again := retry("/200", "refunded")
		apptest.Equal(t, "after a refund", again.Code()+again.Header.Get("Idempotent-Replayed"), want)
		for range 2 { // no hold was returned, so there is no refund to refuse
			retry("/free/500", "free failure").Expect(t, 500, "Idempotent-Replayed", "")
		}
		retry("/free/200", "free").Expect(t, 200, "Idempotent-Replayed", "")
		retry("/free/200", "free").Expect(t, 200, "Idempotent-Replayed", "true")
		apptest.Equal(t, "calls forwarded", r.upstream.Count(), map[string]int{"retry": 7, "refuse": 5}[setting])
	}
}

func TestARefusedCallDoesNotUseItsKeyUp(t *testing.T) {
	t.Parallel()
	r := start(t, "idempotency: {after_refund: refuse}"+everything, ok)
	r.Adjust(r.ID, -100)
	r.post("POST /a", "", idempotencyKey, "k").Expect(t, http.StatusPaymentRequired)
	r.Adjust(r.ID, 2)
	r.post("POST /a", "", idempotencyKey, "k").Expect(t, http.StatusOK, "X-Credits-Used", "2")
}

func TestAKeyIsKeptFor24Hours(t *testing.T) {
	t.Parallel()
	r := start(t, everything, numbering())
	body := func() string { return r.post("POST /a", "", idempotencyKey, "k").Body }
	body()
	r.Clock.Advance(23*time.Hour + 50*time.Minute)
	apptest.Check(t, r.Data.Ledger.DeleteExpired(t.Context()))
	apptest.Equal(t, "within the day", body(), "answer 1")
	r.Clock.Advance(10 * time.Minute)
	apptest.Equal(t, "after it", body(), "answer 2")
	r.Clock.Advance(24 * time.Hour)
	apptest.Check(t, r.Data.Ledger.DeleteExpired(t.Context()))
	apptest.Equal(t, "keys kept", r.Count("SELECT count(*) FROM claims"), 0)
}

func TestAStalledNodesCallCannotOverwriteItsRetry(t *testing.T) {
	t.Parallel()
	stalled := newGate()
	var calls atomic.Int64
	a := start(t, everything, func(w http.ResponseWriter, r *http.Request) {
		n := calls.Add(1)
		if n > 1 || stalled.wait(r) {
			write(w, fmt.Sprint("answer ", n))
		}
	})
	b := a.join(t, nil)
	first := stalled.inBackground(t, func() apptest.Answer { return a.post("POST /a", "", idempotencyKey, "k") })
	a.expireHolds(t)
	b.post("POST /a", "", idempotencyKey, "k").Expect(t, http.StatusOK, "X-Credits-Used", "2")
	stalled.open()
	(<-first).Expect(t, http.StatusOK, "X-Credits-Used", "0")
	apptest.Equal(t, "the stored answer", a.post("POST /a", "", idempotencyKey, "k").Body, "answer 2")
	a.expectSpent(t, 2)
}

func TestAStreamIsReplayedWholeThoughItsCallerLeft(t *testing.T) {
	t.Parallel()
	r := start(t, everything, ticking)
	response := r.Open(r.Key, "POST /a?n=10", idempotencyKey, "k")
	readEvent(t, bufio.NewReader(response.Body))
	apptest.Check(t, response.Body.Close())
	again := r.call("POST /a?n=10", idempotencyKey, "k").Expect(t, http.StatusOK,
		"Idempotent-Replayed", "true", "Content-Type", "text/event-stream; charset=utf-8", "X-Credits-Used", "0")
	apptest.Equal(t, "events", strings.Count(again.Body, "data:"), 10)
	r.expectSpent(t, 2)
}

func TestAStreamThatFailedIsNotReplayed(t *testing.T) {
	t.Parallel()
	r := start(t, byEvents, func(w http.ResponseWriter, r *http.Request) {
		beginEvents(w)
		if flush(w, "event: error\ndata: {}\n\n"); r.URL.Query().Has("breaks") {
			panic(http.ErrAbortHandler)
		}
	})
	for _, uri := range []string{"/chat", "/chat", "/chat?breaks", "/chat?breaks"} {
		apptest.Equal(t, "replayed", r.call("GET "+uri, idempotencyKey, uri).Header.Get("Idempotent-Replayed"), "")
	}
	apptest.Equal(t, "calls forwarded", r.upstream.Count(), 4)
	r.expectSpent(t, 0)
}

func TestARevokedKeyGetsNoReplayOrCacheHitOnAnyNode(t *testing.T) {
	t.Parallel()
	slow := newGate()
	a := start(t, cached, func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/slow" {
			slow.thenOK(w, r)
		}
	})
	b := a.join(t, nil)
	b.post("POST /a", "", idempotencyKey, "k").Expect(t, http.StatusOK)
	b.post("POST /a", "").Expect(t, http.StatusOK, "X-Cache", "HIT")
	first := slow.inBackground(t, func() apptest.Answer { return b.post("POST /slow", "", idempotencyKey, "slow") })
	duplicate := make(chan apptest.Answer)
	go func() { duplicate <- b.post("POST /slow", "", idempotencyKey, "slow") }()

	a.Admin("DELETE /keys/"+a.KeyID, "").Expect(t, http.StatusNoContent)
	apptest.Receive(t, "the duplicate that waits", duplicate).Expect(t, http.StatusUnauthorized)
	b.post("POST /a", "", idempotencyKey, "k").Expect(t, http.StatusUnauthorized)
	b.post("POST /a", "").Expect(t, http.StatusUnauthorized)
	slow.open()
	(<-first).Expect(t, http.StatusOK)
}

func TestA200WhoseHoldWentBackIsNeitherReplayedNorCached(t *testing.T) {
	t.Parallel()
	r := start(t, plans+"operations: {a: {match: /a, cost: 2, cache: 1h, charge_when: response.json.ok}}",
		func(w http.ResponseWriter, _ *http.Request) { write(w, `{"ok": false}`) })
	for range 2 {
		r.post("POST /a", "", idempotencyKey, "k").Expect(t, http.StatusOK, "Idempotent-Replayed", "", "X-Cache", "MISS")
	}
}

func TestACacheHitIsKeptUnderItsIdempotencyKey(t *testing.T) {
	t.Parallel()
	r := start(t, "limits: [{requests: 5, per: month}]"+cached, numbering())
	r.call("GET /a")
	r.call("GET /a", idempotencyKey, "k").Expect(t, 201, "X-Cache", "HIT", "X-RateLimit-Remaining", "4")
	apptest.Must(r.Apply(cached))(t) // which starts the cache afresh
	apptest.Equal(t, "body", r.call("GET /a", idempotencyKey, "k").Expect(t, 201, "Idempotent-Replayed", "true").Body, "answer 1")
}

func TestAnAnswerThatCameBeforeTheBodysEndIsNotGivenToAnotherBody(t *testing.T) {
	t.Parallel()
	node := startNode(t, apptest.Options{Catalog: everything, Upstream: http.HandlerFunc(ok)})
	r := rig{Node: node, Customer: node.NewCustomer("")}
	r.post("POST /a", strings.Repeat("a", 100<<10), idempotencyKey, "buffered").Expect(t, http.StatusOK)
	r.post("POST /a", strings.Repeat("b", 100<<10), idempotencyKey, "buffered").Expect(t, http.StatusConflict)

	head := "POST /a HTTP/1.1\r\nHost: a\r\nIdempotency-Key: streamed\r\nContent-Length: 2000000\r\nX-Api-Key: " + r.Key + "\r\n\r\n"
	apptest.ReadAnswer(r.Dial(head+strings.Repeat("a", 8<<10))).Expect(t, http.StatusOK)
	apptest.Contains(t, r.post("POST /a", strings.Repeat("b", 2_000_000), idempotencyKey, "streamed").Expect(t, 409).Body, "before the end")
}

func TestAnAccountStoresABoundedAmountOfAnswersADay(t *testing.T) {
	t.Parallel()
	r := startWith(t, apptest.Options{Catalog: everything, Clock: apptest.ClockAt("2031-02-01T00:00:00Z")}, ok)
	retried := func(key string) apptest.Answer {
		r.post("POST /a", "", idempotencyKey, key).Expect(t, http.StatusOK, "X-Credits-Used", "2")
		return r.post("POST /a", "", idempotencyKey, key)
	}
	retried("first").Expect(t, http.StatusOK)
	apptest.Equal(t, "counters filled", r.Count(`WITH filled AS (UPDATE counters SET count = 10::bigint << 30 WHERE count > 0 RETURNING 1),
		restamped AS (UPDATE books SET stamp = 0) SELECT count(*) FROM filled`), 1)
	apptest.Contains(t, retried("second").Expect(t, http.StatusConflict).Body, "10 GiB")
	r.Clock.Advance(24 * time.Hour)
	retried("third").Expect(t, http.StatusOK)
}
