package gateway_test

import (
	"bufio"
	"compress/gzip"
	"fmt"
	"io"
	"net"
	"net/http"
	"strconv"
	"strings"
	"testing"
	"time"

	"farebox/cmd/internal/apptest"
)

func beginEvents(w http.ResponseWriter) {
	w.Header().Set("Content-Type", "text/event-stream; charset=utf-8")
}

func readEvent(t *testing.T, from *bufio.Reader) string {
	t.Helper()
	line := apptest.Must(from.ReadString('\n'))(t)
	apptest.Must(from.ReadString('\n'))(t)
	return strings.TrimSpace(strings.TrimPrefix(line, "data: "))
}

func TestEventsFlushOneByOneAndSettleAtTheEnd(t *testing.T) {
	t.Parallel()
	next := make(chan string)
	r := start(t, everything, func(w http.ResponseWriter, _ *http.Request) {
		beginEvents(w)
		flush(w, "")
		for data := range next {
			flush(w, "data: "+data+"\n\n")
		}
	})
	response := r.Open(r.Key, "GET /a")
	apptest.Equal(t, "the balance less the hold", response.Header.Get("X-Credits-Remaining"), "98")
	events := bufio.NewReader(response.Body)
	for _, data := range []string{"one", strings.Repeat("x", 2<<20), "three"} {
		next <- data
		if readEvent(t, events) != data {
			t.Fatalf("the event of %d bytes changed", len(data))
		}
	}
	apptest.Equal(t, "credits before the end", r.credits(), apptest.Credits{Remaining: 98, Held: 2, Limit: 100})
	close(next)
	apptest.Must(io.ReadAll(events))(t)
	apptest.Equal(t, "credits at the end", r.credits(), apptest.Credits{Remaining: 98, Used: 2, Limit: 100})
	apptest.Equal(t, "trailer", response.Trailer.Get("X-Credits-Used"), "2")
}

// ticking sends an event every 20 ms: n of them, or for ever.
func ticking(w http.ResponseWriter, r *http.Request) {
	beginEvents(w)
	n, endless := strconv.Atoi(r.URL.Query().Get("n"))
	for i := 0; endless != nil || i < n; i++ {
		flush(w, fmt.Sprintf("data: %d\n\n", i))
		select {
		case <-r.Context().Done():
			return
		case <-time.After(20 * time.Millisecond):
		}
	}
}

func TestAStreamHasItsOwnTimeOuts(t *testing.T) {
	t.Parallel()
	r := start(t, plans+`
operations:
  long: {match: GET /long, cost: 2, timeout: 1s, stream_timeout: 1h}
  endless: {match: GET /endless, cost: 3, stream_timeout: 200ms}
  silent: {match: GET /silent, cost: 7, stream_idle_timeout: 100ms}
`, func(w http.ResponseWriter, r *http.Request) {
		ticking(w, r)
		if r.URL.Path == "/silent" {
			<-r.Context().Done()
		}
	})
	long := r.Open(r.Key, "GET /long?n=60")
	apptest.Equal(t, "holds that outlast the stream", r.Count("SELECT count(*) FROM holds WHERE expires_at > now() + interval '59 minutes'"), 1)
	apptest.Equal(t, "events", strings.Count(string(apptest.Must(io.ReadAll(long.Body))(t)), "data:"), 60)
	r.call("GET /endless").Expect(t, http.StatusOK)
	if answer := r.call("GET /silent?n=1"); answer.Err == nil {
		t.Error("a stream that timed out looked whole")
	}
	r.expectSpent(t, 2+3)
}

func TestHangingUpOnAStreamIsChargedOnce(t *testing.T) {
	t.Parallel()
	for _, uri := range []string{"/a?n=10", "/endless"} {
		r := start(t, everything, ticking)
		response := r.Open(r.Key, "GET "+uri)
		events := bufio.NewReader(response.Body)
		for range 3 {
			readEvent(t, events)
		}
		apptest.Check(t, response.Body.Close())
		r.expectSpent(t, 2)
		r.Stop(0)
		apptest.Equal(t, "charges and log rows", r.Count(
			"SELECT (SELECT count(*) FROM ledger_entries WHERE kind = 'charge') + (SELECT count(*) FROM request_log WHERE credits = 2)"), 2)
	}
}

func TestReadingTooSlowlyIsCharged(t *testing.T) {
	t.Parallel()
	r := start(t, "stream_timeout: 1s"+everything, func(w http.ResponseWriter, r *http.Request) {
		for chunk := strings.Repeat("x", 1<<20); r.Context().Err() == nil; {
			write(w, chunk)
		}
	})
	response := r.Open(r.Key, "GET /a")
	r.expectSpent(t, 2)
	if _, err := io.Copy(io.Discard, response.Body); err == nil {
		t.Error("a body that was cut short looked whole")
	}
}

func TestAStreamOrALargeAnswerThatTheUpstreamBreaksIsFreeAndLooksBroken(t *testing.T) {
	t.Parallel()
	r := start(t, everything, func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/events" {
			beginEvents(w)
		}
		flush(w, "data: "+strings.Repeat("x", 3<<20)+"\n\n")
		panic(http.ErrAbortHandler)
	})
	for i, path := range []string{"/events", "/large"} {
		if answer := r.call("GET " + path); answer.Status != http.StatusOK || answer.Err == nil {
			t.Errorf("%s: got status %d and error %v", path, answer.Status, answer.Err)
		}
		apptest.Equal(t, "outcome", r.Log(r.ID, i+1)[0].Outcome, "upstream_failed")
	}
	r.expectSpent(t, 0)
}

func TestALargeAnswerIsPassedOnAsItComesAndChargedBeforeItsEnd(t *testing.T) {
	t.Parallel()
	const half = 10 << 20
	secondHalf := newGate()
	r := start(t, everything, func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Length", strconv.Itoa(2*half))
		flush(w, strings.Repeat("a", half))
		if secondHalf.wait(r) {
			write(w, strings.Repeat("b", half))
		}
	})
	response := r.Open(r.Key, "GET /a")
	apptest.Equal(t, "length", response.ContentLength, 2*half)
	apptest.Must(io.CopyN(io.Discard, response.Body, half))(t)
	secondHalf.open()
	if string(apptest.Must(io.ReadAll(response.Body))(t)) != strings.Repeat("b", half) {
		t.Error("the second half changed")
	}
	apptest.Equal(t, "credits as the last byte arrives", r.credits(), apptest.Credits{Remaining: 98, Used: 2, Limit: 100})
}

const byEvents = plans + `
operations:
  chat:
    match: GET /chat
    reserve: 10
    cost: findLast(response.events, .json?.tokens != nil).json.tokens
    charge_when: response.status == 200 && none(response.events, .event == "error")
`

func TestAStreamIsPricedFromItsEvents(t *testing.T) {
	t.Parallel()
	r := start(t, byEvents, func(w http.ResponseWriter, r *http.Request) {
		beginEvents(w)
		body := strings.Repeat("data: {\"text\": \"word\"}\n\n", 50_000) + r.URL.Query().Get("end") + "\n\ndata: [DONE]\n\n"
		if r.URL.Query().Has("gzip") {
			w.Header().Set("Content-Encoding", "gzip")
			zipped := gzip.NewWriter(w)
			defer zipped.Close()
			_, _ = io.WriteString(zipped, body)
			return
		}
		write(w, body)
	})
	for query, cost := range map[string]string{
		`end=data:{"tokens":7}`: "7", `end=data:{"tokens":14}&gzip`: "14", `end=event:error%0Adata:{"tokens":7}`: "0", `end=data:none`: "10",
	} {
		answer := r.call("GET /chat?"+query, "Accept-Encoding", "gzip").Expect(t, http.StatusOK, "X-Credits-Used", "10", "Content-Encoding", "")
		apptest.Equal(t, "cost of "+query, answer.Trailer.Get("X-Credits-Used"), cost)
	}
	r.expectSpent(t, 31)
}

func TestLeavingBeforeTheLastEventDoesNotLowerThePrice(t *testing.T) {
	t.Parallel()
	end := newGate()
	r := start(t, byEvents, func(w http.ResponseWriter, r *http.Request) {
		beginEvents(w)
		flush(w, "data: {\"tokens\": 1}\n\n")
		if end.wait(r) {
			ticking(w, r)
			flush(w, "data: {\"tokens\": 25}\n\n")
		}
	})
	response := r.Open(r.Key, "GET /chat?n=5")
	readEvent(t, bufio.NewReader(response.Body))
	apptest.Check(t, response.Body.Close())
	end.open()
	r.expectSpent(t, 25)
}

func TestBreakingOffTheRequestDoesNotMakeAStreamFree(t *testing.T) {
	t.Parallel()
	node := startNode(t, apptest.Options{
		Catalog: byEvents + "  fixed: {match: GET /fixed, cost: 2}",
		Upstream: http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			_ = http.NewResponseController(w).EnableFullDuplex()
			beginEvents(w)
			flush(w, "data: {\"tokens\": 1}\n\n")
			_, _ = io.Copy(io.Discard, r.Body)
		}),
	})
	for path, cost := range map[string]int64{"/fixed": 2, "/chat": 10} {
		r := rig{Node: node, Customer: node.NewCustomer("")}
		conn := r.Dial("GET " + path + " HTTP/1.1\r\nHost: a\r\nX-Api-Key: " + r.Key + "\r\nTransfer-Encoding: chunked\r\n\r\n1\r\nx\r\n")
		response, err := http.ReadResponse(bufio.NewReader(conn), nil)
		apptest.Check(t, err)
		readEvent(t, bufio.NewReader(response.Body))
		apptest.Must(io.WriteString(conn, "zz\r\n"))(t)
		r.expectSpent(t, cost)
		_ = response.Body.Close() // it was cut off
	}
}

func TestReadingABufferedPartSlowlyDoesNotOutliveTheHold(t *testing.T) {
	t.Parallel()
	r := start(t, "stream_timeout: 1s"+byAnswer, func(w http.ResponseWriter, _ *http.Request) { write(w, results(1, 9<<20)) })
	conn := r.Dial("GET /search HTTP/1.1\r\nHost: a\r\nX-Api-Key: " + r.Key + "\r\n\r\n")
	apptest.Check(t, conn.(*net.TCPConn).SetReadBuffer(16<<10))
	apptest.Eventually(t, "the call has ended", func() bool {
		_, _ = io.CopyN(io.Discard, conn, 4<<10) // about 400 KB a second
		return r.Count("SELECT count(*) FROM request_log") > 0
	})
	r.expectSpent(t, 5)
}
