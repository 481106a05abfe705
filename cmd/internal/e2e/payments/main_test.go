// Package payments tests the use cases against the fake Stripe. It runs no scheduler and its clock
// stands still, so each test says which events arrive, which jobs run, and when.
package payments

import (
	"context"
	"encoding/json"
	"errors"
	"log/slog"
	"net/url"
	"sync/atomic"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	"farebox/billing/accounts"
	"farebox/billing/catalog"
	"farebox/billing/ledger"
	"farebox/billing/payments"
	"farebox/billing/payments/fakestripe"
	"farebox/cmd/internal/app"
	"farebox/cmd/internal/apptest"
	"farebox/models"
	"farebox/models/postgres/pgtest"
)

func TestMain(m *testing.M) { pgtest.Main(m) }

const plans = `
name: Acme
credit_price: "0.02"
plans:
  free: {default: true, credits: 100}
  basic: {price: "10.00", credits: 1000, overage_price: "0.01", blocks: {credits: 500, price: "4.00", max: 10}}
  pro: {price: "30.00", credits: 5000, overage_price: "0.005", blocks: {credits: 1000, price: "5.00", max: 10}}
  enterprise: {custom: true, credits: 90000, overage_price: "0.002"}
operations:
  search: {match: GET /search, cost: 1}
`

// world is one installation with its Stripe.
type world struct {
	*app.Data
	t         *testing.T
	ctx       context.Context
	stripe    *apptest.Stripe
	service   *payments.Service
	committer *ledger.Committer
	logs      *apptest.Output
	now       atomic.Pointer[time.Time]
}

type options struct {
	catalog  string
	stripe   fakestripe.Config
	settings func(*payments.Settings)
	// stripeLag is how far Stripe's clock is behind ours.
	stripeLag time.Duration
}

// newWorld begins at noon on 10 March 2031.
func newWorld(t *testing.T, given ...options) *world {
	o, w := append(given, options{})[0], &world{t: t, ctx: t.Context(), logs: new(apptest.Output)}
	w.set("2031-03-10 12:00")
	w.Data = apptest.Must(app.Open(w.ctx, w.dataConfig(pgtest.URL(t))))(t)
	stripeClock := func() time.Time { return w.now.Load().Add(-o.stripeLag) }
	w.stripe, w.committer = apptest.NewStripe(t, stripeClock, o.stripe), w.Ledger.StartCommitter(w.logger())
	t.Cleanup(w.close)
	if o.catalog == "" {
		o.catalog = plans
	}
	apptest.Check(t, w.apply(o.catalog))
	if o.settings != nil {
		o.settings(&w.stripe.Settings)
	}
	w.service = apptest.Must(w.open(w.stripe.Settings))(t)
	return w
}

func (w *world) logger() *slog.Logger { return slog.New(slog.NewTextHandler(w.logs, nil)) }

func (w *world) dataConfig(databaseURL string) app.DataConfig {
	return app.DataConfig{DatabaseURL: databaseURL, Clock: func() time.Time { return *w.now.Load() }, Logger: w.logger()}
}

func (w *world) close() {
	if w.committer == nil {
		return
	}
	w.committer.Close(context.Background())
	w.committer = nil
	apptest.Equal(w.t, "the audit", apptest.Must(w.Ledger.Audit(context.Background()))(w.t).Findings, nil)
	apptest.Check(w.t, w.Close())
}

func (w *world) open(settings payments.Settings) (*payments.Service, error) {
	return w.Payments(w.ctx, settings, apptest.SecretKey, &url.URL{Scheme: "https", Host: "billing.example"})
}

func (w *world) apply(source string) error {
	_, err := w.Accounts.ApplyCatalog(w.ctx, app.Operator(), accounts.CatalogChange{Catalog: apptest.Must(catalog.Parse([]byte(source)))(w.t)})
	return err
}

// set moves the clock, and lets nothing of ours run.
func (w *world) set(moment string) {
	w.now.Store(new(apptest.Must(time.Parse("2006-01-02 15:04", moment))(w.t)))
}

func (w *world) wait(length time.Duration) { w.now.Store(new(w.now.Load().Add(length))) }

// at moves the clock, and lets every event arrive and every job run.
func (w *world) at(moment string) {
	w.t.Helper()
	w.set(moment)
	w.settle()
}

func (w *world) settle() {
	w.t.Helper()
	w.stripe.Tick()
	apptest.Check(w.t, w.sweep())
	for events := w.stripe.TakeEvents(); len(events) > 0; events = w.stripe.TakeEvents() {
		w.deliver(events...)
		apptest.Check(w.t, w.work())
	}
}

func (w *world) deliver(events ...fakestripe.Event) {
	w.t.Helper()
	for _, event := range events {
		apptest.Check(w.t, w.service.TakeEvent(w.ctx, event.Body, fakestripe.Sign(event.Body, apptest.WebhookSecret, time.Now())))
	}
}

// sweep runs the periodic jobs once, and the jobs that they queue.
func (w *world) sweep() error {
	return errors.Join(w.Ledger.OpenMonth(w.ctx), w.Usage.RollUp(w.ctx), w.service.FindReversals(w.ctx), w.service.QueueDue(w.ctx), w.work())
}

// work tries each waiting job once, and drops it whether or not it fails.
func (w *world) work(before ...func()) (err error) {
	rows, _ := w.DB.Pool.Query(w.ctx, "WITH taken AS (DELETE FROM river_job WHERE queue = 'stripe' RETURNING *) SELECT kind, args::text FROM taken ORDER BY id")
	for _, job := range apptest.Must(pgx.CollectRows(rows, pgx.RowToStructByPos[struct{ Kind, Args string }]))(w.t) {
		for _, run := range before {
			run()
		}
		var event models.StripeEventJob
		var customer models.CustomerJob
		apptest.Check(w.t, errors.Join(json.Unmarshal([]byte(job.Args), &event), json.Unmarshal([]byte(job.Args), &customer)))
		if job.Kind == event.Kind() {
			err = errors.Join(err, w.service.HandleEvent(w.ctx, event))
		} else {
			err = errors.Join(err, w.service.Attend(w.ctx, customer.Account))
		}
	}
	return err
}

func (w *world) count(query string, args ...any) (count int64) {
	w.t.Helper()
	apptest.Check(w.t, w.DB.Pool.QueryRow(w.ctx, query, args...).Scan(&count))
	return count
}

func (w *world) troubles() (all []string) {
	for _, trouble := range apptest.Must(payments.History{DB: w.DB, Accounts: w.Accounts}.Troubles(w.ctx, app.Operator()))(w.t) {
		all = append(all, trouble.What)
	}
	return all
}

func wantCode(t *testing.T, err error, code models.Code) {
	t.Helper()
	if !models.HasCode(err, code) {
		t.Fatalf("got %v, want an error that is %s", err, code)
	}
}
