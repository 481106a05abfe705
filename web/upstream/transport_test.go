package upstream

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"time"
)

// scripted is an upstream whose script gets each request's number, and says what to write and whether to hang up.
type scripted struct {
	*Transport
	url                    string
	connections, requests  atomic.Int64
	hungUp, sawCallerLeave chan struct{}
}

func newScripted(t *testing.T, script func(request int64) (answer string, hangsUp bool)) *scripted {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	s := &scripted{Transport: NewTransport(), url: "http://" + listener.Addr().String(), hungUp: make(chan struct{}, 9), sawCallerLeave: make(chan struct{}, 9)}
	t.Cleanup(func() { listener.Close(); s.CloseIdleConnections() })
	serve := func(conn net.Conn) (ended chan struct{}) {
		defer conn.Close()
		for reader := bufio.NewReader(conn); ; {
			request, err := http.ReadRequest(reader)
			if err != nil {
				return s.sawCallerLeave
			}
			_, _ = io.Copy(io.Discard, request.Body)
			answer, hangsUp := script(s.requests.Add(1))
			if _, _ = io.WriteString(conn, answer); hangsUp {
				return s.hungUp
			}
		}
	}
	go func() {
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			s.connections.Add(1)
			go func() { serve(conn) <- struct{}{} }()
		}
	}()
	return s
}

func ok(body string) string {
	return fmt.Sprintf("HTTP/1.1 200 OK\r\nContent-Length: %d\r\n\r\n%s", len(body), body)
}

func fetch(ctx context.Context, transport *Transport, method, url string, header ...string) (string, error) {
	var body io.Reader
	if method == http.MethodPost {
		body = strings.NewReader("sent")
	}
	request, _ := http.NewRequestWithContext(ctx, method, url, body)
	if len(header) > 0 {
		request.Header.Set(header[0], header[1])
	}
	response, err := transport.RoundTrip(request)
	if err != nil {
		return "", err
	}
	defer response.Body.Close()
	answer, err := io.ReadAll(response.Body)
	return string(answer), err
}

func (s *scripted) expect(t *testing.T, method, want string, header ...string) {
	t.Helper()
	if got, err := fetch(t.Context(), s.Transport, method, s.url, header...); got != want || err != nil {
		t.Fatalf("got %q and %v, want %q", got, err, want)
	}
}

func TestAConnectionIsUsedAgainOnlyAfterAWholeAnswerAndNothingMore(t *testing.T) {
	for name, c := range map[string]struct {
		first, body string
		connections int64
	}{
		"a length":           {ok("one"), "one", 1},
		"chunks":             {"HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n3\r\none\r\n0\r\nA-Trailer: 1\r\n\r\n", "one", 1},
		"no body":            {"HTTP/1.1 204 No Content\r\n\r\n", "", 1},
		"early hints":        {"HTTP/1.1 103 Early Hints\r\n\r\n" + ok("one"), "one", 1},
		"connection close":   {"HTTP/1.1 200 OK\r\nConnection: close\r\nContent-Length: 3\r\n\r\none", "one", 2},
		"a switch":           {"HTTP/1.1 101 Switching Protocols\r\n\r\n", "", 2},
		"an answer too many": {ok("one") + ok("someone else's"), "one", 2},
		"one past the reads": {ok(strings.Repeat("x", 50_000)) + ok("someone else's"), strings.Repeat("x", 50_000), 2},
	} {
		t.Run(name, func(t *testing.T) {
			s := newScripted(t, func(request int64) (string, bool) {
				return map[int64]string{1: c.first, 2: ok("two")}[request], false
			})
			s.expect(t, http.MethodGet, c.body)
			s.expect(t, http.MethodPost, "two")
			if got := s.connections.Load(); got != c.connections {
				t.Errorf("%d connections, want %d", got, c.connections)
			}
		})
	}
}

func TestAConnectionThatWasClosedWhileIdleFailsNoCall(t *testing.T) {
	s := newScripted(t, func(int64) (string, bool) { return ok("fine"), true })
	s.expect(t, http.MethodPost, "fine")
	<-s.hungUp
	s.expect(t, http.MethodPost, "fine")
}

func TestOnlyACallThatIsSafeToRepeatIsSentAgain(t *testing.T) {
	start := func(second string) *scripted {
		s := newScripted(t, func(request int64) (string, bool) {
			if request == 2 {
				return second, true
			}
			return ok("fine"), false
		})
		s.expect(t, http.MethodGet, "fine")
		return s
	}
	start("").expect(t, http.MethodGet, "fine")
	start("").expect(t, http.MethodPost, "fine", "Idempotency-Key", "a")
	for method, s := range map[string]*scripted{http.MethodPost: start(""), http.MethodGet: start("HTTP/1.1 200")} {
		if _, err := fetch(t.Context(), s.Transport, method, s.url); err == nil || s.requests.Load() != 2 {
			t.Errorf("a %s made %d requests, and ended in %v", method, s.requests.Load()-1, err)
		}
	}
}

func TestABadAnswerIsAnError(t *testing.T) {
	for answer, want := range map[string]error{
		"HTTP/1.1 200 OK\r\nContent-Length: 9\r\n\r\nshort":                  io.ErrUnexpectedEOF,
		"HTTP/1.1 200 OK\r\nX: " + strings.Repeat("x", 300<<10) + "\r\n\r\n": errHeadTooLarge,
		strings.Repeat("HTTP/1.1 100 Continue\r\n\r\n", 20_000):              errHeadTooLarge,
	} {
		s := newScripted(t, func(int64) (string, bool) { return answer, true })
		if _, err := fetch(t.Context(), s.Transport, http.MethodGet, s.url); !errors.Is(err, want) {
			t.Errorf("%.30q: got %v, want %v", answer, err, want)
		}
	}
}

func TestCancellingEndsTheWaitAndTheConnection(t *testing.T) {
	cause := errors.New("too late")
	for _, partial := range []string{"", "HTTP/1.1 200 OK\r\nContent-Length: 9\r\n\r\nshort"} {
		ctx, cancel := context.WithCancelCause(t.Context())
		s := newScripted(t, func(int64) (string, bool) {
			time.AfterFunc(10*time.Millisecond, func() { cancel(cause) })
			return partial, false
		})
		if _, err := fetch(ctx, s.Transport, http.MethodGet, s.url); !errors.Is(err, cause) {
			t.Errorf("after %q: got %v", partial, err)
		}
		<-s.sawCallerLeave
	}
}

func TestACallNeverGoesToAnEarlierUpstream(t *testing.T) {
	earlier := newScripted(t, func(int64) (string, bool) { return ok("earlier"), false })
	later := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, "later") }))
	defer later.Close()
	earlier.expect(t, http.MethodGet, "earlier")
	earlier.url = later.URL
	earlier.expect(t, http.MethodGet, "later")
}

func TestAnIdleConnectionClosesByItself(t *testing.T) {
	t.Parallel()
	s := newScripted(t, func(int64) (string, bool) { return ok("fine"), false })
	s.expect(t, http.MethodGet, "fine")
	<-s.sawCallerLeave
}

func TestTLSAndInternationalNamesAreLeftToTheGeneralTransport(t *testing.T) {
	for url, want := range map[string]bool{"http://books.example": true, "http://bücher.example": false, "https://books.example": false} {
		if request, _ := http.NewRequest(http.MethodGet, url, nil); isDirect(request) != want {
			t.Errorf("%s: direct is %v", url, !want)
		}
	}
}
