package certs

import (
	"bytes"
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"os"
	"slices"
	"strings"
	"sync/atomic"
	"time"
)

// rereadEvery is how often the files are read. Their times would not show every swap of a link or a mount.
const rereadEvery = 2 * time.Second

// Files is a certificate and its key in PEM files.
type Files struct {
	// Hosts are those that the certificate should cover. They are set before Keep.
	Hosts []string

	certPath, keyPath string
	logger            *slog.Logger
	current           atomic.Pointer[tls.Certificate]
	// lastWarning keeps one trouble from being logged at every reading.
	lastWarning string
}

// OpenFiles reads the pair.
func OpenFiles(certPath, keyPath string, logger *slog.Logger) (*Files, error) {
	f := &Files{certPath: certPath, keyPath: keyPath, logger: logger}
	pair, err := f.read()
	if err != nil {
		return nil, err
	}
	f.current.Store(pair)
	return f, nil
}

// Leaf is the certificate that is being served.
func (f *Files) Leaf() *x509.Certificate { return f.current.Load().Leaf }

// Path is the certificate's file.
func (f *Files) Path() string { return f.certPath }

// TLSConfig implements Source.
func (f *Files) TLSConfig() *tls.Config {
	return newTLSConfig(func(*tls.ClientHelloInfo) (*tls.Certificate, error) { return f.current.Load(), nil })
}

// Keep implements Source.
func (f *Files) Keep(ctx context.Context) {
	for {
		f.refresh(time.Now())
		select {
		case <-ctx.Done():
			return
		case <-time.After(rereadEvery):
		}
	}
}

func (f *Files) refresh(now time.Time) {
	var warning string
	refusal, flaw := f.replace(now), f.flaw(f.Leaf(), now)
	if both := errors.Join(refusal, flaw); both != nil {
		warning = both.Error()
	}
	if warning == f.lastWarning {
		return
	}
	f.lastWarning = warning
	if refusal != nil {
		f.logger.Error("the certificate's files cannot be used, so the old certificate stays", "error", refusal)
	}
	if flaw != nil {
		f.logger.Warn("clients will refuse the certificate", "error", flaw)
	}
}

// replace takes what the files now hold, unless clients would refuse it and do accept the old one.
func (f *Files) replace(now time.Time) error {
	pair, err := f.read()
	if err != nil || slices.EqualFunc(pair.Certificate, f.current.Load().Certificate, bytes.Equal) {
		return err
	}
	if flaw := f.flaw(pair.Leaf, now); flaw != nil && f.flaw(f.Leaf(), now) == nil {
		return flaw
	}
	f.current.Store(pair)
	f.logger.Info("serving a new certificate", "file", f.certPath, "expires", pair.Leaf.NotAfter)
	return nil
}

func (f *Files) read() (*tls.Certificate, error) {
	certPEM, err := readFile("--tls-cert", f.certPath)
	if err != nil {
		return nil, err
	}
	keyPEM, err := readFile("--tls-key", f.keyPath)
	if err != nil {
		return nil, err
	}
	pair, err := tls.X509KeyPair(certPEM, keyPEM)
	if err != nil {
		return nil, fmt.Errorf("%s and %s are not a certificate and its key (%w). "+
			"--tls-cert takes the chain in PEM, the server's certificate first, and --tls-key its key with no passphrase", f.certPath, f.keyPath, err)
	}
	return &pair, nil
}

func readFile(flag, path string) ([]byte, error) {
	if strings.Contains(path, "-----BEGIN") { // the usual error would print a key
		return nil, fmt.Errorf("%s takes the name of a file, not what it holds", flag)
	}
	content, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrPermission) {
		return nil, fmt.Errorf("%s: %w. Let the user that runs Farebox read it, and enter the folders above it", flag, err)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", flag, err)
	}
	return content, nil
}

// flaw is why a client would refuse the certificate, even if it trusts the issuer.
func (f *Files) flaw(leaf *x509.Certificate, now time.Time) error {
	if now.After(leaf.NotAfter) {
		return fmt.Errorf("the certificate expired at %s. Renew %s", leaf.NotAfter.Format(time.RFC3339), f.certPath)
	}
	if now.Before(leaf.NotBefore) {
		return fmt.Errorf("the certificate is not valid until %s. Check this machine's clock", leaf.NotBefore.Format(time.RFC3339))
	}
	for _, host := range f.Hosts {
		if err := leaf.VerifyHostname(host); err != nil {
			return fmt.Errorf("the certificate does not cover %s (%w). Check --public-url and --api-host", host, err)
		}
	}
	return nil
}
