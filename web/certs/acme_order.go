package certs

import (
	"context"
	"crypto"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"net/http"
	"time"

	"golang.org/x/crypto/acme"
)

// order returns a new key and its chain, in PEM.
func (a *ACME) order(ctx context.Context, host, challengeType string) ([]byte, error) {
	client, err := a.signIn(ctx)
	if err != nil {
		return nil, fmt.Errorf("register at %s: %w", a.authority.Directory, err)
	}
	order, err := client.AuthorizeOrder(ctx, acme.DomainIDs(host))
	if err != nil {
		return nil, fmt.Errorf("place the order: %w", err)
	}
	for _, url := range order.AuthzURLs {
		if err := a.prove(ctx, client, url, host, challengeType); err != nil {
			return nil, err
		}
	}
	if _, err := client.WaitOrder(ctx, order.URI); err != nil {
		return nil, fmt.Errorf("wait for the order: %w", err)
	}
	key, err := newKey()
	if err != nil {
		return nil, err
	}
	request, err := x509.CreateCertificateRequest(rand.Reader, &x509.CertificateRequest{DNSNames: []string{host}}, key)
	if err != nil {
		return nil, err
	}
	chain, _, err := client.CreateCertFromOrder(ctx, order, request, true)
	if err != nil {
		return nil, fmt.Errorf("finish the order: %w", err)
	}
	return encodeBundle(key, chain)
}

// signIn registers the installation's account, unless the authority knows it already.
func (a *ACME) signIn(ctx context.Context) (*acme.Client, error) {
	key, err := a.accountKey(ctx)
	if err != nil {
		return nil, err
	}
	client := &acme.Client{Key: key, DirectoryURL: a.authority.Directory, HTTPClient: a.authority.Client, UserAgent: "farebox", RetryBackoff: retryAfter}
	account := new(acme.Account)
	if a.authority.Email != "" {
		account.Contact = []string{"mailto:" + a.authority.Email}
	}
	_, err = client.Register(ctx, account, acme.AcceptTOS)
	if errors.Is(err, acme.ErrAccountAlreadyExists) {
		if err = nil; account.Contact != nil { // the address may have changed
			_, err = client.UpdateReg(ctx, account)
		}
	}
	return client, err
}

func (a *ACME) accountKey(ctx context.Context) (crypto.Signer, error) {
	record, stored, err := a.store.get(ctx, "account "+a.authority.Directory)
	if err != nil {
		return nil, err
	}
	if stored != nil {
		return x509.ParseECPrivateKey(stored)
	}
	key, err := newKey()
	if err != nil {
		return nil, err
	}
	if stored, err = x509.MarshalECPrivateKey(key); err != nil {
		return nil, err
	}
	return key, a.store.put(ctx, record.Name, stored)
}

// retryAfter is the wait before a refused request is sent again, or 0 to give up. The library's own
// would go on for the whole order, even against a rate limit.
func retryAfter(attempt int, _ *http.Request, answer *http.Response) time.Duration {
	switch {
	case attempt > 5, answer.StatusCode == http.StatusTooManyRequests:
		return 0
	case answer.StatusCode == http.StatusBadRequest: // a stale nonce, the only such error that is retried
		return 10 * time.Millisecond
	}
	return time.Duration(attempt) * time.Second
}

func newKey() (*ecdsa.PrivateKey, error) { return ecdsa.GenerateKey(elliptic.P256(), rand.Reader) }

func encodeBundle(key crypto.PrivateKey, chain [][]byte) ([]byte, error) {
	encoded, err := x509.MarshalPKCS8PrivateKey(key)
	if err != nil {
		return nil, err
	}
	bundle := pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: encoded})
	for _, certificate := range chain {
		bundle = append(bundle, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certificate})...)
	}
	return bundle, nil
}
