package app

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"net"
	"net/http"
	"net/url"
	"sync"
	"sync/atomic"
	"time"

	"farebox/billing/accounts"
	"farebox/billing/catalog/versions"
	"farebox/billing/ledger"
	"farebox/billing/notify"
	"farebox/billing/notify/webhooks"
	"farebox/billing/payments"
	"farebox/billing/scheduler"
	"farebox/billing/usage"
	"farebox/web"
	"farebox/web/auth"
	"farebox/web/conns"
	"farebox/web/gateway"
	"farebox/web/peer"
)

const (
	// DefaultLogRetention keeps every row for a year, leap years too.
	DefaultLogRetention = 366 * 24 * time.Hour
	// flushTimeout is how long a stopping node tries to write what it still has.
	flushTimeout = 10 * time.Second
	// spareConnections are open beside those of running calls: idle ones, pages, and calls that are being refused.
	spareConnections = 650
)

// NodeConfig is how a node serves.
type NodeConfig struct {
	// Listener is from conns.Listen, and becomes the node's once Start succeeds.
	Listener net.Listener
	// MetricsListener does too. With none, nothing is measured.
	MetricsListener net.Listener
	// HTTPS, if it is set, needs an https PublicURL.
	HTTPS HTTPS
	// Catalog, if any, is applied at the start.
	Catalog *accounts.CatalogChange
	// Upstream, if any, stands in for the catalog's.
	Upstream *url.URL
	// PublicURL is the listener's address if nil.
	PublicURL *url.URL
	APIHost   peer.Host
	Proxies   peer.Proxies

	// MaxCalls is gateway.DefaultMaxCalls if 0.
	MaxCalls int
	// StopDelay is how long a stopping node takes new connections, and StopLinger how long it lets one be idle.
	StopDelay, StopLinger time.Duration

	// RedisURL is empty to keep short limits and cached answers in this process.
	RedisURL  string
	CacheSize int64

	// Stripe, SMTP and Provider are nil if there is none.
	Stripe   *payments.Settings
	SMTP     *notify.SMTP
	Provider *auth.Provider
	// WebhookGuard says where deliveries may go.
	WebhookGuard webhooks.Guard

	// Notice, if any, stands at the top of every page.
	Notice web.Notice

	AdminToken string
	// SecretKey is 64 hex digits, or empty for the data directory's.
	SecretKey    string
	LogRetention time.Duration
	Getenv       func(string) (string, bool)
}

// Node is a running Farebox.
type Node struct {
	Welcome
	// Failed gets an error if the node can no longer accept connections.
	Failed  <-chan error
	Handler *web.Handler
	// Payments is nil without Stripe.
	Payments *payments.Service
	Webhooks *webhooks.Service

	logger    *slog.Logger
	server    *http.Server
	plain     *http.Server // nil unless it stands beside HTTPS
	drain     func(context.Context)
	monitor   *monitor
	builtIn   *builtInUpstreams
	shared    *shared
	gateway   *gateway.Gateway
	committer *ledger.Committer
	log       *usage.Log
	scheduler *scheduler.Scheduler

	stopping     atomic.Bool
	stopWatching context.CancelFunc
	watchers     sync.WaitGroup
}

// Start serves until Stop. The context bounds only the start.
func (d *Data) Start(ctx context.Context, config NodeConfig) (*Node, error) {
	tcp, isTCP := config.Listener.(*net.TCPListener)
	if !isTCP {
		return nil, errors.New("a node listens on TCP")
	}
	maxCalls := cmp.Or(config.MaxCalls, gateway.DefaultMaxCalls)
	secretKey, err := d.secretKey(ctx, config.SecretKey)
	if err != nil {
		return nil, err
	}
	n := &Node{logger: d.config.Logger}
	if n.Welcome, err = d.prepare(ctx, config); err != nil {
		return nil, err
	}
	certificates, err := d.openCertificates(ctx, config.HTTPS, secretKey)
	if err != nil {
		return nil, err
	}
	if n.Payments, err = d.openPayments(ctx, config.Stripe, secretKey, n.PublicURL); err != nil {
		return nil, err
	}
	if n.shared, err = openShared(ctx, config, secretKey, n.logger); err != nil {
		return nil, err
	}
	n.SharesLimits = n.shared.link != nil && n.shared.link.IsUp()
	if n.builtIn, err = startBuiltInUpstreams(n.logger); err != nil {
		return nil, errors.Join(err, n.shared.close())
	}
	n.Webhooks = &webhooks.Service{DB: d.DB, Accounts: d.Accounts, Catalogs: d.Catalogs, Secret: secretKey, Guard: config.WebhookGuard}
	n.scheduler, err = scheduler.Start(scheduler.Config{
		DB: d.DB, Ledger: d.Ledger, Accounts: d.Accounts, Usage: d.Usage, Logger: n.logger, LogRetention: config.LogRetention,
		Payments: n.Payments, Webhooks: n.Webhooks, Mailer: notify.Mailer{SMTP: config.SMTP, Accounts: d.Accounts, Catalogs: d.Catalogs, PublicURL: n.PublicURL},
	})
	if err != nil {
		return nil, errors.Join(err, n.builtIn.close(), n.shared.close())
	}
	var watching context.Context
	watching, n.stopWatching = context.WithCancel(context.WithoutCancel(ctx))
	n.watchers.Go(func() { d.Catalogs.Watch(watching, n.logger) })
	n.watchers.Go(func() { d.Keyring.Watch(watching, n.logger) })
	n.watchers.Go(func() { notify.Outbox{DB: d.DB, Webhooks: n.Webhooks}.Run(watching, n.logger) })
	n.watchers.Go(func() { n.Webhooks.Send(watching, n.logger) })
	n.monitor = d.startMonitor(config.MetricsListener, n.shared)
	n.committer = d.Ledger.StartObservedCommitter(n.logger, n.monitor.observeCommit)
	n.log = d.Usage.StartLog(n.logger)

	n.gateway = gateway.New(gateway.Config{
		DB: d.DB, Catalogs: d.Catalogs, Keyring: d.Keyring, Committer: n.committer, Log: n.log, Logger: n.logger,
		Ledger: d.Ledger, Usage: d.Usage, Webhooks: n.Webhooks, Limiter: n.shared.limiter, Cache: n.shared.cache, Observe: n.monitor.observeCall,
		PublicURL: n.PublicURL.String(), Proxies: config.Proxies, APIHost: config.APIHost, Getenv: config.Getenv, MaxCalls: maxCalls,
		UpstreamOf: func(version *versions.Version) *url.URL { return n.builtIn.choose(version, config.Upstream) },
	})
	n.Handler = web.NewHandler(web.Config{
		DB: d.DB, Accounts: d.Accounts, Usage: d.Usage, Catalogs: d.Catalogs, Gateway: n.gateway, Logger: n.logger, LogRetention: config.LogRetention,
		PublicURL: n.PublicURL, APIURL: n.APIURL, APIHost: config.APIHost, Proxies: config.Proxies,
		AdminToken: config.AdminToken, SecretKey: secretKey, IsStopping: n.stopping.Load, Redis: n.shared.link,
		CanMail: config.SMTP != nil, Provider: config.Provider, Payments: n.Payments, Webhooks: n.Webhooks,
		CanServe: config.canServe, HasUpstreamFlag: config.Upstream != nil, Notice: config.Notice,
	})
	n.server = newServer(n.logger, n.Handler)
	listener := conns.New(tcp, maxCalls+spareConnections)
	listener.Attach(n.server)
	if certificates != nil {
		listener.Secure(certificates.TLSConfig(), n.logger)
		n.watchers.Go(func() { certificates.Keep(watching) })
	}
	if config.HTTPS.PlainListener != nil {
		n.plain = n.servePlain(config.HTTPS.PlainListener, certificates)
	}
	n.drain = func(ctx context.Context) { listener.Drain(ctx, config.StopDelay, config.StopLinger) }
	failed := make(chan error, 1)
	n.Failed = failed
	go func() {
		if err := n.server.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
			failed <- err
		}
	}()
	return n, nil
}

// newServer sets no limit on a whole request, since each route sets its own.
func newServer(logger *slog.Logger, handler http.Handler) *http.Server {
	return &http.Server{
		Handler:                      handler,
		ReadHeaderTimeout:            10 * time.Second,
		IdleTimeout:                  2 * time.Minute,
		MaxHeaderBytes:               64 << 10,
		DisableGeneralOptionsHandler: true,
		ErrorLog:                     slog.NewLogLogger(logger.Handler(), slog.LevelWarn),
	}
}

// Stop winds the connections down, finishes the calls in flight, and writes their charges and log rows.
// Calls that are still running when ctx ends are cut off, and are free.
func (n *Node) Stop(ctx context.Context) error {
	n.stopping.Store(true)
	n.drain(ctx)
	if n.server.Shutdown(ctx) != nil {
		n.logger.Warn("cutting off the calls that are still running")
		n.gateway.Interrupt()
		// A moment for their refusals to leave, before the connections go.
		moment, cancel := context.WithTimeout(context.WithoutCancel(ctx), 2*time.Second)
		defer cancel()
		_ = n.server.Shutdown(moment)
		_ = n.server.Close()
	}
	if n.plain != nil {
		_ = n.plain.Close() // it has nothing to finish
	}
	n.gateway.Close()

	flush, cancel := context.WithTimeout(context.WithoutCancel(ctx), flushTimeout)
	defer cancel()
	var closing sync.WaitGroup
	closing.Go(func() { n.committer.Close(flush) })
	closing.Go(func() { n.log.Close(flush) })
	n.stopWatching()
	err := n.scheduler.Stop(flush)
	closing.Wait()
	n.watchers.Wait()
	return errors.Join(err, n.monitor.close(), n.builtIn.close(), n.shared.close())
}
