package main

import (
	"bufio"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"
)

func loadFor(t *testing.T, handler http.Handler, keys ...string) (round, error) {
	t.Helper()
	server := httptest.NewServer(handler)
	defer server.Close()
	calls := load{requests: scenario{path: plainCall}.requests(keys), connections: 4, duration: 200 * time.Millisecond}
	return calls.run(t.Context(), server.Listener.Addr().String())
}

func TestEveryAnswerIsCountedByItsStatus(t *testing.T) {
	var mu sync.Mutex
	served := map[string]int64{}
	got, err := loadFor(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		key := strings.TrimPrefix(r.Header.Get("Authorization"), "Bearer ")
		mu.Lock()
		served[key]++
		mu.Unlock()
		switch key {
		case "broke":
			w.WriteHeader(http.StatusPaymentRequired)
		case "chunked":
			_, _ = w.Write(make([]byte, 20_000))
		}
	}), "plain", "chunked", "broke")
	if err != nil || len(served) != 3 || got.answers != served["plain"]+served["chunked"] || got.others != served["broke"] || got.lastOther != 402 {
		t.Errorf("counted %d and %d others (%v), but served %v", got.answers, got.others, err, served)
	}
}

func TestCallsInFlightAtTheEndAreCounted(t *testing.T) {
	var served atomic.Int64
	got, err := loadFor(t, http.HandlerFunc(func(http.ResponseWriter, *http.Request) {
		time.Sleep(300 * time.Millisecond) // outlasts the round
		served.Add(1)
	}), "key")
	if err != nil || got.answers == 0 || got.answers != served.Load() || got.elapsed < 300*time.Millisecond {
		t.Errorf("counted %d of %d in %s: %v", got.answers, served.Load(), got.elapsed, err)
	}
}

func TestABrokenAnswerFailsTheRound(t *testing.T) {
	got, err := loadFor(t, http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Length", "10")
		_, _ = w.Write([]byte("short"))
	}), "key")
	if err == nil || got.answers != 0 {
		t.Errorf("counted %d answers, with error %v", got.answers, err)
	}
}

func TestTheBareProxyReachesTheUpstream(t *testing.T) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()
	go func() { _ = serveUpstream(listener) }()
	got, err := loadFor(t, bareProxy(listener.Addr().String()), "key")
	if err != nil || got.answers == 0 || got.others != 0 {
		t.Errorf("got %d answers and %d others: %v", got.answers, got.others, err)
	}
}

func TestReadingAnAnswerAllocatesNothing(t *testing.T) {
	for _, answer := range []string{
		"HTTP/1.1 200 OK\r\nX-Credits-Used: 2\r\ncontent-length: 2\r\n\r\n{}",
		"HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n2\r\n{}\r\n0\r\nA-Trailer: 1\r\n\r\n",
	} {
		reader := bufio.NewReader(strings.NewReader(strings.Repeat(answer, 101)))
		allocations := testing.AllocsPerRun(100, func() {
			if status, err := readAnswer(reader); status != 200 || err != nil {
				t.Fatalf("%q: got %d, %v", answer, status, err)
			}
		})
		if allocations != 0 {
			t.Errorf("%q: %v allocations", answer, allocations)
		}
	}
}

func TestQuantilesAreWithinTwoPercent(t *testing.T) {
	var latencies histogram
	for n := range 1000 {
		latencies.record(time.Duration(n+1) * time.Millisecond)
	}
	for share, want := range map[float64]time.Duration{0.5: 500 * time.Millisecond, 0.99: 990 * time.Millisecond} {
		if got := latencies.quantile(share); got < want || got > want+want/50 {
			t.Errorf("quantile %v is %s, want %s", share, got, want)
		}
	}
}

func TestEachCallHasANewIdempotencyKey(t *testing.T) {
	var seen sync.Map
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if _, repeated := seen.LoadOrStore(r.Header.Get("Idempotency-Key"), true); repeated {
			w.WriteHeader(http.StatusConflict)
		}
	}))
	defer server.Close()
	requests := scenario{path: plainCall, hasIdempotencyKeys: true}.requests([]string{"key"})
	got, err := load{requests: requests, connections: 4, duration: 200 * time.Millisecond, isSerial: true}.run(t.Context(), server.Listener.Addr().String())
	if err != nil || got.answers < 2 || got.others != 0 {
		t.Errorf("%d keys were new and %d repeated: %v", got.answers, got.others, err)
	}
}

func TestWrksFiguresAreRead(t *testing.T) {
	got, err := readWrk("Requests/sec: 50\nfigures: 100 3 2000000" + strings.Repeat(" 1000", 100))
	if err != nil || got.rate() != 50 || got.others != 3 || got.latencies.quantile(0.5).Round(time.Millisecond) != time.Millisecond {
		t.Errorf("read a rate of %v and %d failures: %v", got.rate(), got.others, err)
	}
	if _, err := readWrk("unable to connect"); err == nil {
		t.Error("output with no figures was read")
	}
}
