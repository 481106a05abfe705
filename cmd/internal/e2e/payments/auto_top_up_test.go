package payments

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"testing"
	"time"

	"farebox/billing/accounts"
	"farebox/billing/payments"
	"farebox/billing/payments/fakestripe"
	"farebox/cmd/internal/app"
	"farebox/cmd/internal/apptest"
	"farebox/models"
)

// sweepFailing runs the periodic jobs while each POST to a path with this ending meets a fault.
func (w *world) sweepFailing(ending string, fault fakestripe.Fault) {
	w.t.Helper()
	w.stripe.SetFaults(func(r *http.Request) fakestripe.Fault {
		if r.Method == http.MethodPost && strings.HasSuffix(r.URL.Path, ending) {
			return fault
		}
		return fakestripe.Fault{}
	})
	if w.sweep() == nil {
		w.t.Fatal("the fault was not met")
	}
	w.stripe.SetFaults(func(*http.Request) fakestripe.Fault { return fakestripe.Fault{} })
}

// sweepForAnHour lets no event arrive.
func (w *world) sweepForAnHour() {
	w.t.Helper()
	for range 4 {
		w.wait(15 * time.Minute)
		apptest.Check(w.t, w.sweep())
	}
}

func (w *world) newAutoBuyer() buyer {
	b := w.newBuyer()
	b.pay(apptest.Must(b.autoTopUp(50, 10, 100))(w.t))
	return b
}

func (b buyer) endAutoTopUps() { apptest.Must(b.service.SetAutoTopUp(b.ctx, b.owner, b.id, nil))(b.t) }

func TestAnAutomaticTopUpThatWasHeldUpIsNotSentOnceItIsUnwanted(t *testing.T) {
	t.Parallel()
	for step, tax := range map[string]int64{"payment_intents": 0, "invoices": 50, "finalize": 50, "pay": 50} {
		t.Run(step, func(t *testing.T) {
			w := newWorld(t, options{settings: func(s *payments.Settings) { s.CollectsTax = tax > 0 }})
			off, closed, suspended, lowered := w.newAutoBuyer(), w.newAutoBuyer(), w.newAutoBuyer(), w.newAutoBuyer()
			for _, b := range []buyer{off, closed, suspended, lowered} {
				b.spend(100)
			}
			w.sweepFailing(step, fakestripe.Fault{Status: http.StatusTooManyRequests})
			off.endAutoTopUps()
			apptest.Check(t, w.Accounts.CloseOrganization(w.ctx, closed.owner, closed.id, "Buyer"))
			apptest.Must(w.Accounts.UpdateAccount(w.ctx, app.Operator(), suspended.id, accounts.AccountChange{Suspended: new(true)}))(t)
			apptest.Must(lowered.autoTopUp(50, 5, 5))(t)
			w.sweepForAnHour()
			off.hasPaid()
			closed.hasPaid()
			suspended.hasPaid()
			lowered.hasPaid(500 + tax)
			apptest.Equal(t, "open invoices", off.openInvoices(), nil)
			apptest.Equal(t, "in flight", w.count("SELECT count(*) FROM payments WHERE status = 'open'"), 0)
			apptest.Equal(t, "alerts", off.events(models.EventAutoTopUpStopped), 0)
		})
	}
}

func TestAnAutomaticTopUpThatWasTakenIsCreditedThoughTheyAreOffSince(t *testing.T) {
	t.Parallel()
	for step, tax := range map[string]int64{"payment_intents": 0, "pay": 100} {
		b := newWorld(t, options{settings: func(s *payments.Settings) { s.CollectsTax = tax > 0 }}).newAutoBuyer()
		b.spend(100)
		b.sweepFailing(step, fakestripe.Fault{Drop: true, AfterActing: true})
		b.endAutoTopUps()
		b.sweepForAnHour()
		b.hasPaid(1000 + tax)
		b.has("free", 500)
	}
}

func TestADisputeThatIsKnownOfStopsAnAutomaticTopUpThatIsDue(t *testing.T) {
	t.Parallel()
	b := newWorld(t).newAutoBuyer()
	b.pay(b.orderTopUp(10))
	b.spend(600)
	apptest.Must(b.stripe.Dispute(b.lastCharge(), 0, "needs_response"))(t)
	b.settle()
	b.hasPaid(1000)
}

// Stripe may yet carry out a request that it answered with a 500.
func TestAChargeThatStripeMakesLongAfterItsErrorIsSentBack(t *testing.T) {
	t.Parallel()
	b := newWorld(t).newAutoBuyer()
	b.spend(100)
	b.sweepFailing("payment_intents", fakestripe.Fault{Status: http.StatusInternalServerError})
	b.sweepForAnHour()
	b.hasPaid(1000)

	form := url.Values{"amount": {"1000"}, "currency": {"usd"}, "customer": {b.stripeID()}, "confirm": {"true"}, "off_session": {"true"}}
	for key, value := range b.charges()[0].Metadata {
		form.Set(fmt.Sprintf("metadata[%s]", key), value)
	}
	var method string
	apptest.Check(t, b.DB.Pool.QueryRow(b.ctx, "SELECT method_id FROM payments WHERE kind = 'auto_top_up'").Scan(&method))
	form.Set("payment_method", method)
	late := httptest.NewRequestWithContext(b.ctx, http.MethodPost, "/v1/payment_intents", strings.NewReader(form.Encode()))
	late.Header = http.Header{"Authorization": {"Bearer " + apptest.StripeKey}, "Content-Type": {"application/x-www-form-urlencoded"}, "Stripe-Version": {fakestripe.APIVersion}}
	b.stripe.ServeHTTP(httptest.NewRecorder(), late)
	b.hasPaid(1000, 1000)

	b.settle()
	apptest.Must(b.service.Reconcile(b.ctx))(t)
	b.hasPaid(1000, 0)
	b.has("free", 500)
	apptest.Equal(t, "troubles", b.troubles(), nil)
}
