package certs

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"log/slog"
	"net/http"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"golang.org/x/crypto/acme"
	"golang.org/x/sync/singleflight"

	"farebox/models"
)

// LetsEncrypt is the directory of the default authority.
const LetsEncrypt = acme.LetsEncryptURL

const (
	// orderTimeout bounds an order. It is also the least time between two for one host, so that no two nodes order at once.
	orderTimeout = 2 * time.Minute
	// maxWait is where the wait after a failed order stops doubling.
	maxWait = time.Hour
	// A node looks in the database this often, and sooner while it lacks a certificate.
	lookEvery, lookEveryWithout = time.Minute, time.Second
)

// Authority says where certificates are ordered, and for what.
type Authority struct {
	Directory string
	// Email may be empty.
	Email string
	// Hosts get a certificate each. The first one's goes to a client that names none of them.
	Hosts []string
	// AnswersHTTP says that the node serves Challenges on plain HTTP.
	AnswersHTTP bool
	// Client is the default one if nil.
	Client *http.Client
}

// ACME gets and renews certificates ahead of need, so that no handshake waits for an order or causes one.
//
// It uses the acme package and not autocert, which drops the cause of a failed challenge or renewal,
// and has each node order by itself, as often as every minute.
type ACME struct {
	authority Authority
	store     store
	logger    *slog.Logger
	hosts     []*host
	lookups   singleflight.Group
}

type host struct {
	name    string
	current atomic.Pointer[tls.Certificate]
	// hasOrdered is false until this node's first order, which need not sit out a long wait: a restart often brings the fix.
	hasOrdered bool
}

// OpenACME loads the certificates that are stored. Keep orders the others.
func OpenACME(ctx context.Context, authority Authority, db *models.DB, secret models.SecretKey, logger *slog.Logger) (*ACME, error) {
	a := &ACME{authority: authority, store: store{db, secret}, logger: logger}
	for _, name := range authority.Hosts {
		h := &host{name: name}
		record, err := a.load(ctx, h)
		if err != nil {
			return nil, err
		}
		if h.current.Load() == nil && record.Orders > 0 {
			logger.Warn("there is no certificate yet, and an earlier order has failed or is still running", "host", name, "next_order_within", orderTimeout)
		}
		a.hosts = append(a.hosts, h)
	}
	return a, nil
}

// TLSConfig implements Source.
func (a *ACME) TLSConfig() *tls.Config {
	config := newTLSConfig(a.certificate)
	config.NextProtos = append(config.NextProtos, acme.ALPNProto)
	return config
}

func (a *ACME) certificate(hello *tls.ClientHelloInfo) (*tls.Certificate, error) {
	h := a.hostNamed(hello.ServerName)
	if slices.Equal(hello.SupportedProtos, []string{acme.ALPNProto}) {
		return a.challengeCertificate(h)
	}
	if current := h.current.Load(); current != nil {
		return current, nil
	}
	return nil, fmt.Errorf("there is no certificate for %s yet", h.name)
}

func (a *ACME) hostNamed(name string) *host {
	found := slices.IndexFunc(a.hosts, func(h *host) bool { return strings.EqualFold(h.name, name) })
	return a.hosts[max(found, 0)]
}

// Keep implements Source.
func (a *ACME) Keep(ctx context.Context) {
	for {
		pause := lookEvery
		for _, h := range a.hosts {
			if err := a.tend(ctx, h); err != nil && ctx.Err() == nil {
				a.logger.Error("could not get a certificate", "host", h.name, "error", err)
			}
			if h.current.Load() == nil {
				pause = lookEveryWithout
			}
		}
		select {
		case <-ctx.Done():
			return
		case <-time.After(pause):
		}
	}
}

// tend takes up what another node has stored, and orders a certificate if one is due and it is this node's turn.
func (a *ACME) tend(ctx context.Context, h *host) error {
	ctx, cancel := context.WithTimeout(ctx, orderTimeout)
	defer cancel()
	record, err := a.load(ctx, h)
	if current := h.current.Load(); err != nil || current != nil && !isDue(current.Leaf, a.store.db.Now()) {
		return err
	}
	wait := orderTimeout
	if h.hasOrdered {
		wait = waitAfter(record.Orders)
	}
	if claimed, err := a.store.claimOrder(ctx, record, wait); !claimed || err != nil {
		return err
	}
	h.hasOrdered = true
	a.logger.Info("ordering a certificate", "host", h.name, "directory", a.authority.Directory)
	bundle, err := a.order(ctx, h.name, a.challengeType(record.Orders))
	if err == nil {
		err = a.use(h, bundle)
	}
	if err != nil {
		return fmt.Errorf("%w. The next order is in %.0f minutes", err, waitAfter(record.Orders+1).Minutes())
	}
	// An authority issues only so many, so this one is stored even if the node is stopping.
	return a.store.put(context.WithoutCancel(ctx), record.Name, bundle)
}

// load uses the host's stored certificate, if there is one.
func (a *ACME) load(ctx context.Context, h *host) (models.ACMERecord, error) {
	record, bundle, err := a.store.get(ctx, "certificate "+h.name+" "+a.authority.Directory)
	if err == nil && bundle != nil {
		err = a.use(h, bundle)
	}
	return record, err
}

// use serves the certificate, unless the one in use is newer.
func (a *ACME) use(h *host, bundle []byte) error {
	pair, err := tls.X509KeyPair(bundle, bundle)
	if err != nil {
		return fmt.Errorf("read the certificate of %s: %w", h.name, err)
	}
	if current := h.current.Load(); current == nil || !pair.Leaf.Equal(current.Leaf) && !pair.Leaf.NotBefore.Before(current.Leaf.NotBefore) {
		h.current.Store(&pair)
		a.logger.Info("serving a certificate", "host", h.name, "expires", pair.Leaf.NotAfter)
	}
	return nil
}

// isDue reports whether two thirds of the certificate's life have passed.
func isDue(leaf *x509.Certificate, now time.Time) bool {
	return leaf.NotAfter.Sub(now) < leaf.NotAfter.Sub(leaf.NotBefore)/3
}

// waitAfter allows five failed orders in the first hour, and then one an hour.
func waitAfter(failures int) time.Duration {
	wait := orderTimeout
	for ; failures > 1 && wait < maxWait; failures-- {
		wait *= 2
	}
	return min(wait, maxWait)
}
