package conns

import (
	"crypto/tls"
	"errors"
	"io"
	"log/slog"
	"net/http"
	"os"
	"strings"
	"testing"
	"time"

	"farebox/web/certs/certstest"
)

// helloBegun is a record with the start of a ClientHello of 60 KiB, and helloMore carries 16 KiB more of it.
const helloBegun = "\x16\x03\x01\x00\x04\x01\x00\xf0\x00"

var helloMore = "\x16\x03\x01\x40\x00" + strings.Repeat("x", 16<<10)

func withTLS(s *site) {
	files := certstest.NewPair(s.t, "a")
	pair, err := tls.LoadX509KeyPair(files.CertFile, files.KeyFile)
	if err != nil {
		s.t.Fatal(err)
	}
	s.Secure(&tls.Config{Certificates: []tls.Certificate{pair}, NextProtos: []string{"http/1.1", "acme-tls/1"}}, slog.New(slog.DiscardHandler))
	s.trust = &tls.Config{ServerName: "a", RootCAs: files.Roots}
}

func TestANewConnectionTakesThePlaceOfAStalledHandshake(t *testing.T) {
	t.Parallel()
	s := serve(t, 1, withTLS)
	for _, sent := range []string{"", helloBegun} {
		stalled := s.connect()
		_, _ = io.WriteString(stalled, sent)
		s.expect(s.dial(post("/", "Connection: close\r\n")), http.StatusOK)
		s.expectClosed(stalled)
	}
}

func TestAHandshakeHasAsLongAsAHead(t *testing.T) {
	t.Parallel()
	s := serve(t, 1, func(s *site) {
		withTLS(s)
		s.headTimeout = time.Millisecond
	})
	s.expectClosed(s.connect())
}

func TestAnOversizedHandshakeIsCutOff(t *testing.T) {
	t.Parallel()
	c := serve(t, 1, withTLS).connect()
	_, _ = io.WriteString(c, helloBegun+helloMore)
	if _, err := io.Copy(io.Discard, c); errors.Is(err, os.ErrDeadlineExceeded) {
		t.Fatal("the node waits for the rest")
	}
}

func TestALargeBodyIsNotTakenForAnOversizedHandshake(t *testing.T) {
	t.Parallel()
	s := serve(t, 1, withTLS)
	c := s.dial(post("/upload", "Content-Length: 4000000\r\n") + strings.Repeat("x", 4_000_000))
	s.expect(c, http.StatusOK)
	_, _ = io.WriteString(c, post("/", ""))
	s.expect(c, http.StatusOK)
}

func TestPlainHTTPIsToldToUseHTTPS(t *testing.T) {
	t.Parallel()
	s := serve(t, 1, withTLS)
	s.trust = nil
	if answer, _ := io.ReadAll(s.dial(post("/", ""))); string(answer) != notTLS {
		t.Errorf("got %q", answer)
	}
}

func TestAChallengesConnectionEndsWithItsHandshake(t *testing.T) {
	t.Parallel()
	s := serve(t, 1, withTLS)
	s.trust.NextProtos = []string{"acme-tls/1"}
	s.expectClosed(s.dial(""))
}
