// Package certstest makes certificates for tests, and clients that trust them.
package certstest

import (
	"context"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"testing"
	"time"
)

// Pair is a self-signed certificate and its key, in files.
type Pair struct {
	CertFile, KeyFile string
	Leaf              *x509.Certificate
	Roots             *x509.CertPool
}

// NewPair returns a pair for the names and addresses that is valid now.
func NewPair(t testing.TB, hosts ...string) Pair {
	return NewPairUntil(t, time.Now().Add(24*time.Hour), hosts...)
}

// NewPairUntil returns a pair that is valid for the two days before that time.
func NewPairUntil(t testing.TB, end time.Time, hosts ...string) Pair {
	t.Helper()
	template := &x509.Certificate{Subject: pkix.Name{CommonName: rand.Text()}, NotBefore: end.Add(-48 * time.Hour), NotAfter: end}
	for _, host := range hosts {
		if ip := net.ParseIP(host); ip != nil {
			template.IPAddresses = append(template.IPAddresses, ip)
		} else {
			template.DNSNames = append(template.DNSNames, host)
		}
	}
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	check(t, err)
	keyDER, err := x509.MarshalPKCS8PrivateKey(key)
	check(t, err)
	certDER, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	check(t, err)
	pair := Pair{CertFile: writePEM(t, "CERTIFICATE", certDER), KeyFile: writePEM(t, "PRIVATE KEY", keyDER), Roots: x509.NewCertPool()}
	pair.Leaf, err = x509.ParseCertificate(certDER)
	check(t, err)
	pair.Roots.AddCert(pair.Leaf)
	return pair
}

// Replace moves another pair's files over this one's, as a renewal does.
func (p Pair) Replace(t testing.TB, with Pair) {
	t.Helper()
	check(t, os.Rename(with.CertFile, p.CertFile))
	check(t, os.Rename(with.KeyFile, p.KeyFile))
}

// Transport trusts those roots alone, and connects to the address whatever host a request names.
func Transport(t testing.TB, roots *x509.CertPool, address string) *http.Transport {
	transport := &http.Transport{
		TLSClientConfig: &tls.Config{RootCAs: roots}, ForceAttemptHTTP2: true, DisableCompression: true, MaxIdleConnsPerHost: 256,
		DialContext: func(ctx context.Context, network, _ string) (net.Conn, error) {
			return new(net.Dialer).DialContext(ctx, network, address)
		},
	}
	t.Cleanup(transport.CloseIdleConnections)
	return transport
}

func writePEM(t testing.TB, kind string, content []byte) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "file.pem")
	check(t, os.WriteFile(path, pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: content}), 0o600))
	return path
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
