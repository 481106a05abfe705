package main

import (
	"context"
	"crypto/rand"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/netip"
	"net/url"
	"os"
	"slices"
	"sync"
	"time"

	"farebox/billing/accounts"
	"farebox/billing/catalog"
	"farebox/billing/payments/fakestripe"
	"farebox/cmd/fareboxdemo/history"
	"farebox/cmd/fareboxdemo/mailbox"
	"farebox/cmd/internal/app"
	"farebox/cmd/internal/progress"
	"farebox/web"
	"farebox/web/peer"
)

const (
	notice = "This is a demo."
	// stopPatience is how long calls in flight get when a node stops.
	stopPatience = 2 * time.Second
)

type options struct {
	flags
	// databaseURL is empty for a PostgreSQL of the demo's own. A test may give an empty database, which is quicker.
	databaseURL string
	// today is where the history ends, and the clock goes on from.
	today  time.Time
	pace   history.Pace
	out    io.Writer
	bar    *progress.Bar
	logger *slog.Logger
}

// demo is the application with all that stands in for the world around it.
type demo struct {
	options
	clock      *history.Clock
	folder     string
	data       *app.Data
	config     app.NodeConfig
	node       *app.Node
	stripe     *fakestripe.Server
	mailbox    *mailbox.Mailbox
	mailboxURL string
	story      *history.Story
	// undo is run backwards by close.
	undo []func() error
}

// start returns once the history is made and the pages are served. If it fails, it leaves nothing behind.
func start(ctx context.Context, o options) (_ *demo, err error) {
	past, present, err := catalogs(o.Preset)
	if err != nil {
		return nil, err
	}
	d := &demo{options: o, clock: history.ClockAt(o.today.Add(-history.Length))}
	defer func() {
		if err != nil {
			err = errors.Join(err, d.close())
		}
	}()
	// A browser that comes early waits here, and never sees the past.
	front, err := d.listen(o.Port)
	if err != nil {
		return nil, err
	}
	d.config = app.NodeConfig{
		PublicURL: urlOf(front), AdminToken: newSecret(), SecretKey: newSecret(), LogRetention: app.DefaultLogRetention,
		Proxies: peer.Proxies{netip.MustParsePrefix("127.0.0.1/32")}, // the made-up callers give made-up addresses
		Getenv:  func(string) (string, bool) { return "", false },
	}
	if err := errors.Join(d.serveUpstream(), d.serveStripe(), d.serveMailbox(), d.serveWebhookReceiver()); err != nil {
		return nil, err
	}
	d.config.Notice = web.Notice{Text: notice + " Its data is made up, and no real money moves.", LinkText: "Sign-ins and mailbox", LinkURL: d.mailboxURL}
	if err := d.openData(ctx); err != nil {
		return nil, err
	}
	if err := d.makeHistory(ctx, past); err != nil {
		return nil, fmt.Errorf("make the history: %w", err)
	}
	if d.node, err = d.startNode(ctx, front, present); err != nil {
		return nil, err
	}
	d.onClose(func() error { return stopNode(d.node) })
	d.inBackground(d.deliverStripeEvents)
	d.inBackground(func(ctx context.Context) { d.story.KeepCalling(ctx, d.config.PublicURL, d.logger) })
	return d, d.audit(ctx)
}

func (d *demo) openData(ctx context.Context) (err error) {
	if d.folder, err = os.MkdirTemp("", "fareboxdemo-"); err != nil {
		return fmt.Errorf("make a folder for the database: %w", err)
	}
	d.onClose(func() error { return os.RemoveAll(d.folder) })
	fmt.Fprintln(d.out, "Starting a throw-away PostgreSQL, which is downloaded first if none is installed.")
	if d.data, err = app.Open(ctx, app.DataConfig{DatabaseURL: d.databaseURL, DataDir: d.folder, Clock: d.clock.Now, Logger: d.logger}); err != nil {
		return err
	}
	d.onClose(d.data.Close)
	return nil
}

// makeHistory has a node of its own. Rate limits and the response cache go by the real clock,
// so the node that serves visitors must not remember three months of calls as the last few seconds'.
func (d *demo) makeHistory(ctx context.Context, past *catalog.Catalog) (err error) {
	backstage, err := d.listen(0)
	if err != nil {
		return err
	}
	node, err := d.startNode(ctx, backstage, past)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, stopNode(node)) }()
	d.story, err = history.Make(ctx, history.Stage{
		Data: d.data, Node: node, URL: urlOf(backstage), Stripe: d.stripe, Clock: d.clock, Pace: d.pace,
		Progress: func(share float64, at time.Time) {
			d.bar.Show(share, "Three months of history: "+at.UTC().Format("_2 Jan 2006"))
		},
	})
	return err
}

func (d *demo) startNode(ctx context.Context, listener net.Listener, api *catalog.Catalog) (*app.Node, error) {
	config := d.config
	config.Listener, config.Catalog = listener, &accounts.CatalogChange{Catalog: api, AtStart: true}
	return d.data.Start(ctx, config)
}

func stopNode(node *app.Node) error {
	ctx, cancel := context.WithTimeout(context.Background(), stopPatience)
	defer cancel()
	return node.Stop(ctx)
}

func (d *demo) audit(ctx context.Context) error {
	report, err := d.data.Accounts.Audit(ctx)
	if err == nil && len(report.Findings) > 0 {
		err = fmt.Errorf("the audit found the books off: %+v", report.Findings)
	}
	return err
}

func (d *demo) inBackground(work func(context.Context)) {
	ctx, cancel := context.WithCancel(context.Background())
	var working sync.WaitGroup
	working.Go(func() { work(ctx) })
	d.onClose(func() error {
		cancel()
		working.Wait()
		return nil
	})
}

func (d *demo) onClose(undo func() error) { d.undo = append(d.undo, undo) }

// close stops everything, and deletes the database.
func (d *demo) close() (err error) {
	for _, undo := range slices.Backward(d.undo) {
		err = errors.Join(err, undo())
	}
	d.undo = nil
	return err
}

func newSecret() string {
	secret := make([]byte, 32)
	rand.Read(secret)
	return hex.EncodeToString(secret)
}

func urlOf(listener net.Listener) *url.URL {
	return &url.URL{Scheme: "http", Host: listener.Addr().String()}
}
