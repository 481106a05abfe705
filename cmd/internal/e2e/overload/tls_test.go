package overload_test

import (
	"io"
	"net/http"
	"strings"
	"testing"

	"farebox/cmd/internal/apptest"
	"farebox/web/certs/certstest"
	"farebox/web/gateway"
)

func TestStalledHandshakesBesideRunningCallsTakeBoundedMemoryAndKeepNobodyOut(t *testing.T) {
	t.Parallel()
	pair := certstest.NewPair(t, "example.test")
	var beneathTLS apptest.Client
	r := startBy(t, maxMegabytes, nil, func(shell apptest.Shell, flags ...string) *apptest.Process {
		node := shell.Serve(append(flags, "--tls-cert", pair.CertFile, "--tls-key", pair.KeyFile)...)
		beneathTLS, node.Client = node.Client, node.OverTLS("example.test", pair.Roots)
		return node
	})
	customer := r.NewCustomer("")
	running := r.hold("GET /held", customer.Key, gateway.DefaultMaxCalls*3/4)

	// Each is a ClientHello that stops midway: one just short of what the node will buffer, and one far past it.
	const begun, record = "\x16\x03\x01\x00\x04\x01\x00\xf0\x00", "\x16\x03\x01\x3c\x00"
	for _, hello := range []string{record + strings.Repeat("x", 7<<10), strings.Repeat(record+strings.Repeat("x", 15<<10), 3)} {
		for range 1500 {
			_, _ = io.WriteString(beneathTLS.Dial(begun), hello) // the node may hang up first
		}
		r.expectService()
	}

	r.release()
	for _, conn := range running {
		apptest.ReadAnswer(conn).Expect(t, http.StatusOK, "X-Credits-Used", "1")
	}
}
