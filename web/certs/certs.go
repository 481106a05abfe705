// Package certs keeps the certificates with which a node serves HTTPS. They come from the operator's files,
// or from a certificate authority by ACME, and are replaced while the node runs.
package certs

import (
	"context"
	"crypto/tls"
)

// Source is Files or ACME.
type Source interface {
	TLSConfig() *tls.Config
	// Keep has the certificates up to date until ctx ends.
	Keep(ctx context.Context)
}

// newTLSConfig offers no HTTP/2. A node's bounds count one request to a connection, and weigh its head as text.
func newTLSConfig(get func(*tls.ClientHelloInfo) (*tls.Certificate, error)) *tls.Config {
	return &tls.Config{MinVersion: tls.VersionTLS12, NextProtos: []string{"http/1.1", "http/1.0"}, GetCertificate: get}
}
