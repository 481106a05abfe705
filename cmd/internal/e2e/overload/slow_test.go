package overload_test

import (
	"errors"
	"io"
	"net"
	"net/http"
	"os"
	"strings"
	"testing"
	"time"

	"farebox/cmd/internal/apptest"
)

func expectCutOff(t *testing.T, what string, conn net.Conn) {
	t.Helper()
	if _, err := io.Copy(io.Discard, conn); errors.Is(err, os.ErrDeadlineExceeded) {
		t.Fatalf("%s was not cut off", what)
	}
}

// drip sends a byte every so often, until the node hangs up or the test ends.
func drip(conn net.Conn) net.Conn {
	go func() {
		for range time.Tick(200 * time.Millisecond) {
			if _, err := conn.Write([]byte(" ")); err != nil {
				return
			}
		}
	}()
	return conn
}

func TestSlowHeadsBodiesAndReadersAreCutOffInTheirTime(t *testing.T) {
	t.Parallel()
	r := start(t, nil)
	customer := r.NewCustomer("")
	const length = "Content-Length: 10000"
	slowHead, slowReader := drip(r.Dial("GET /ok HTTP/1.1\r\nX-Slow: a")), r.Dial(head("GET /endless", customer.Key))
	slowCall := r.Dial(head("POST /by-request", customer.Key, length))
	slowBodies := map[string]net.Conn{
		"a call":  drip(r.Dial(head("POST /by-request", customer.Key, length))),
		"MCP":     drip(r.Dial(head("POST /mcp", customer.Key, length))),
		"a form":  drip(r.Dial(head("POST /login", "", length, r.formHeaders()))),
		"the API": drip(r.Dial(head("POST /admin/api/v1/accounts", apptest.AdminToken, length))),
	}
	r.promptly("a refusal whose body never comes", func() {
		apptest.ReadAnswer(r.Dial(head("POST /ok", "unknown", length))).Expect(t, http.StatusUnauthorized)
	})
	r.promptly("cutting off a slow head", func() { expectCutOff(t, "a slow head", slowHead) })
	r.expectService()

	apptest.Equal(t, "code", apptest.ReadAnswer(slowCall).Expect(t, http.StatusRequestTimeout).Code(), "body_too_slow")
	for to, conn := range slowBodies {
		expectCutOff(t, "a slow body to "+to, conn)
	}
	r.expectSpent(customer, 1) // the stream that nobody reads
	apptest.Check(t, slowReader.SetDeadline(time.Now().Add(apptest.Patience)))
	expectCutOff(t, "a slow reader", slowReader)
}

func TestThousandsOfStalledRequestsTakeBoundedMemoryAndKeepNobodyOut(t *testing.T) {
	t.Parallel()
	r := start(t, nil)
	for _, flood := range []struct {
		conns int
		text  string
	}{
		{2500, "GET /ok HTTP/1.1\r\nHost: a"},
		{200, "GET /ok HTTP/1.1\r\n" + manyHeaders(7000)},
		{600, head("POST /login", "", "Content-Length: 260000", r.formHeaders()) + strings.Repeat("a", 250_000)},
		{2500, head("POST /mcp", "", "Content-Length: 30000") + "{"},
	} {
		for range flood.conns {
			r.push(flood.text)
		}
		r.expectService()
	}
}

func manyHeaders(count int) string {
	var lines strings.Builder
	for i := range count {
		lines.Write([]byte{'a' + byte(i%26), 'a' + byte(i/26%26), 'a' + byte(i/26/26), ':', '\r', '\n'})
	}
	return lines.String()
}
