package apptest

import (
	"crypto/tls"
	"crypto/x509"
	"net"
	"strings"

	"farebox/web/certs/certstest"
)

// OverTLS returns a client that speaks HTTPS to this one's address, under that host's name.
func (c Client) OverTLS(host string, roots *x509.CertPool) Client {
	address := strings.TrimPrefix(c.URL, "http://")
	secure := NewClient(c.t, "https://"+host)
	secure.HTTP.Transport = certstest.Transport(c.t, roots, address)
	secure.dial = func() (net.Conn, error) {
		return tls.DialWithDialer(&net.Dialer{Timeout: Patience}, "tcp", address, &tls.Config{ServerName: host, RootCAs: roots})
	}
	return secure
}
