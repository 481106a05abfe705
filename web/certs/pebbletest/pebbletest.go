// Package pebbletest runs Pebble, Let's Encrypt's ACME server for tests, on loopback.
// It really checks challenges, and its resolver gives 127.0.0.1 for every name.
package pebbletest

import (
	"crypto/x509"
	"encoding/pem"
	"io"
	"log"
	"net"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"os"
	"path/filepath"
	"sync/atomic"
	"testing"

	"github.com/letsencrypt/pebble/v2/ca"
	"github.com/letsencrypt/pebble/v2/db"
	"github.com/letsencrypt/pebble/v2/va"
	"github.com/letsencrypt/pebble/v2/wfe"
	"github.com/miekg/dns"
)

// Authority runs until the test ends.
type Authority struct {
	Directory string
	// Client trusts the directory's own certificate, which is also in TrustFile.
	Client    *http.Client
	TrustFile string
	// Roots verify what it issues.
	Roots *x509.CertPool

	orders atomic.Int64
}

// Start returns an authority that looks for ports 80 and 443 at those addresses.
func Start(t testing.TB, httpAddress, tlsAddress string) *Authority {
	t.Helper()
	// Pebble has no other settings for these. It would sleep, refuse nonces and skip challenges at random.
	for name, value := range map[string]string{"PEBBLE_VA_NOSLEEP": "1", "PEBBLE_WFE_NONCEREJECT": "0", "PEBBLE_AUTHZREUSE": "0"} {
		check(t, os.Setenv(name, value))
	}
	logger, store := log.New(io.Discard, "", 0), db.NewMemoryStore()
	issuer := ca.New(logger, store, "", "ecdsa", 0, 1, map[string]ca.Profile{"default": {ValidityPeriod: 90 * 24 * 60 * 60}})
	validator := va.New(logger, port(httpAddress), port(tlsAddress), true, startResolver(t), store)
	front := wfe.New(logger, store, validator, issuer, []string{"pebble.test"}, true, false, 0, 0)
	handler := front.Handler()

	a := &Authority{Roots: x509.NewCertPool(), TrustFile: filepath.Join(t.TempDir(), "pebble.pem")}
	server := httptest.NewTLSServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/order-plz" {
			a.orders.Add(1)
		}
		handler.ServeHTTP(w, r)
	}))
	t.Cleanup(server.Close)
	a.Directory, a.Client = server.URL+wfe.DirectoryPath, server.Client()
	a.Roots.AddCert(issuer.GetRootCert(0).Cert)
	check(t, os.WriteFile(a.TrustFile, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: server.Certificate().Raw}), 0o600))
	return a
}

// Orders is how many have been placed.
func (a *Authority) Orders() int { return int(a.orders.Load()) }

func port(address string) int { return int(netip.MustParseAddrPort(address).Port()) }

func startResolver(t testing.TB) (address string) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	check(t, err)
	t.Cleanup(func() { _ = listener.Close() })
	go func() {
		_ = dns.ActivateAndServe(listener, nil, dns.HandlerFunc(resolve)) // ends with the listener
	}()
	return listener.Addr().String()
}

func resolve(w dns.ResponseWriter, query *dns.Msg) {
	reply := new(dns.Msg).SetReply(query)
	if question := query.Question[0]; question.Qtype == dns.TypeA {
		reply.Answer = []dns.RR{&dns.A{Hdr: dns.RR_Header{Name: question.Name, Rrtype: dns.TypeA, Class: dns.ClassINET}, A: net.IPv4(127, 0, 0, 1)}}
	}
	_ = w.WriteMsg(reply) // Pebble reports a failure
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
