package conns

import (
	"bufio"
	"context"
	"crypto/tls"
	"errors"
	"io"
	"net"
	"net/http"
	"strings"
	"testing"
	"time"
)

const patience = time.Minute

// site answers at once, but keeps a call to /slow until release is closed.
type site struct {
	*Listener
	t                *testing.T
	reached, release chan struct{}
	// trust is nil for plain HTTP.
	trust *tls.Config
}

// overBoth runs a test on a site with plain HTTP, and on one with TLS.
func overBoth(t *testing.T, most int, test func(*testing.T, site)) {
	t.Parallel()
	t.Run("plain", func(t *testing.T) { test(t, serve(t, most, nil)) })
	t.Run("TLS", func(t *testing.T) { test(t, serve(t, most, withTLS)) })
}

func serve(t *testing.T, most int, configure func(*site)) site {
	tcp, err := Listen("127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	s := site{New(tcp.(*net.TCPListener), most), t, make(chan struct{}, 100), make(chan struct{}), nil}
	server := &http.Server{Handler: http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/upload" {
			s.reached <- struct{}{}
			_, _ = io.Copy(io.Discard, r.Body)
		}
		if r.URL.Path == "/slow" {
			s.reached <- struct{}{}
			<-s.release
		}
	})}
	s.Attach(server)
	if configure != nil {
		configure(&s)
	}
	go func() { _ = server.Serve(s) }()
	t.Cleanup(func() { _ = server.Close() })
	return s
}

func post(path, headers string) string {
	return "POST " + path + " HTTP/1.1\r\nHost: a\r\n" + headers + "\r\n"
}

func (s site) connect() net.Conn {
	c, err := net.Dial("tcp", s.Addr().String())
	if err != nil {
		s.t.Fatal(err)
	}
	s.t.Cleanup(func() { _ = c.Close() })
	_ = c.SetDeadline(time.Now().Add(patience))
	return c
}

func (s site) dial(text string) net.Conn {
	c := s.connect()
	if s.trust != nil {
		c = tls.Client(c, s.trust)
	}
	_, _ = io.WriteString(c, text) // the answer shows a failure
	return c
}

// expect reads an answer, and reports whether it closes the connection.
func (s site) expect(c net.Conn, status int) (closes bool) {
	s.t.Helper()
	answer, err := http.ReadResponse(bufio.NewReader(c), nil)
	if err != nil || answer.StatusCode != status {
		s.t.Fatalf("got %v, %v; want a %d", answer, err, status)
	}
	defer answer.Body.Close()
	return answer.Close
}

func (s site) expectClosed(c net.Conn) {
	s.t.Helper()
	if _, err := c.Read(make([]byte, 1)); !errors.Is(err, io.EOF) {
		s.t.Fatalf("the connection is not closed: %v", err)
	}
}

func TestANewConnectionTakesThePlaceOfAStalledOneAndNeverOfACall(t *testing.T) {
	overBoth(t, 2, func(t *testing.T, s site) {
		running := s.dial(post("/slow", ""))
		<-s.reached
		stalled := s.dial("POST / HT")
		s.expect(s.dial(post("/", "")), http.StatusOK)
		s.expectClosed(stalled)
		close(s.release)
		s.expect(running, http.StatusOK)
	})
}

func TestAnIdleConnectionGoesBeforeASlowUploadThatHasWaitedLonger(t *testing.T) {
	overBoth(t, 2, func(t *testing.T, s site) {
		upload := s.dial(post("/upload", "Content-Length: 4\r\n"))
		<-s.reached
		idle := s.dial(post("/", ""))
		s.expect(idle, http.StatusOK)
		s.expect(s.dial(post("/", "")), http.StatusOK)
		s.expectClosed(idle)
		_, _ = io.WriteString(upload, "rest")
		s.expect(upload, http.StatusOK)
	})
}

func TestBusyConnectionsMakeWayForANewOne(t *testing.T) {
	overBoth(t, 1, func(t *testing.T, s site) {
		busy := s.dial(post("/", ""))
		s.expect(busy, http.StatusOK)
		waiting := make(chan net.Conn)
		go func() { waiting <- s.dial(post("/", "")) }() // a handshake waits for its place
		for closes := false; !closes; closes = s.expect(busy, http.StatusOK) {
			_, _ = io.WriteString(busy, post("/", ""))
		}
		s.expect(<-waiting, http.StatusOK)
	})
}

func TestLargeHeadsShareTheirMemoryAndGiveItBack(t *testing.T) {
	overBoth(t, 100, func(t *testing.T, s site) {
		large := strings.Repeat("a:\r\n", maxWeight/lineBytes)
		var running []net.Conn
		for range sharedBytes / maxWeight {
			running = append(running, s.dial(post("/slow", large)))
			<-s.reached
		}
		s.expect(s.dial(post("/", large[:4*100])), http.StatusServiceUnavailable)
		s.expect(s.dial(post("/", "Cookie: "+strings.Repeat("x", 7000)+"\r\n")), http.StatusOK)
		close(s.release)
		for _, c := range running {
			s.expect(c, http.StatusOK)
			_, _ = io.WriteString(c, post("/", large))
			s.expect(c, http.StatusOK)
		}
	})
}

func TestADrainAnswersOnAKeptAliveConnectionAndSaysThatItCloses(t *testing.T) {
	overBoth(t, 100, func(t *testing.T, s site) {
		kept := s.dial(post("/", ""))
		if s.expect(kept, http.StatusOK) {
			t.Fatal("the connection was not kept alive")
		}
		drained := make(chan struct{})
		go func() {
			defer close(drained)
			s.Drain(t.Context(), 0, patience)
		}()
		<-s.closed
		_, _ = io.WriteString(kept, post("/", ""))
		if !s.expect(kept, http.StatusOK) {
			t.Error("the last answer does not say that its connection closes")
		}
		<-drained
	})
}

func TestADrainClosesAnIdleConnectionButNotOneWhoseRequestHasBegun(t *testing.T) {
	overBoth(t, 100, func(t *testing.T, s site) {
		begun, idle := s.dial("POST / HTTP/1.1\r\n"), s.dial(post("/", ""))
		s.expect(idle, http.StatusOK)
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		go s.Drain(ctx, 0, time.Second)
		s.expectClosed(idle)
		_, _ = io.WriteString(begun, "Host: a\r\n\r\n")
		s.expect(begun, http.StatusOK)
	})
}
