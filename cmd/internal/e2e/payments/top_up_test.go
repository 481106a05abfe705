package payments

import (
	"bytes"
	"encoding/json"
	"net/http"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/shopspring/decimal"

	"farebox/billing/accounts"
	"farebox/billing/payments"
	"farebox/billing/payments/fakestripe"
	"farebox/cmd/internal/app"
	"farebox/cmd/internal/apptest"
	"farebox/models"
)

func TestOnePaymentIsCreditedOnceHoweverItIsHeardOf(t *testing.T) {
	t.Parallel()
	b := newWorld(t).newBuyer()
	apptest.Check(t, b.stripe.Pay(b.orderTopUp(10), fakestripe.GoodCard))
	events := b.stripe.TakeEvents()
	var racers sync.WaitGroup
	for range 10 {
		racers.Go(func() {
			b.deliver(events...)
			_ = b.work() // most find the account busy
			apptest.Check(t, b.service.Return(b.ctx, b.owner, b.id))
		})
	}
	racers.Wait()
	for _, event := range events {
		event.Body = bytes.ReplaceAll(event.Body, []byte(event.ID), []byte(event.ID+"_again"))
		b.deliver(event)
	}
	b.at("2032-01-01 00:00")
	apptest.Must(b.service.Reconcile(b.ctx))(t)
	b.has("free", 600)
	apptest.Equal(t, "top-ups", b.count("SELECT count(*) FROM ledger_entries WHERE kind = 'top_up'"), 1)
}

func TestAPaymentArrivesWithNoWebhookAndNoReturn(t *testing.T) {
	t.Parallel()
	b := newWorld(t).newBuyer()
	apptest.Check(t, b.stripe.Pay(b.orderTopUp(10), fakestripe.GoodCard))
	b.wait(5 * time.Minute)
	apptest.Check(t, b.sweep())
	b.has("free", 600)
}

func TestATopUpIsAtTheAccountsPriceAndWithinTheLimits(t *testing.T) {
	t.Parallel()
	b := newWorld(t).newBuyer()
	for _, amount := range []string{"4.99", "10000.01"} {
		_, err := b.service.TopUp(b.ctx, b.owner, b.id, decimal.RequireFromString(amount))
		wantCode(t, err, models.Invalid)
	}
	price := func(text string) {
		change := accounts.AccountChange{CreditPrice: models.Override[json.Number]{Given: true, Value: new(json.Number(text))}}
		apptest.Must(b.Accounts.UpdateAccount(b.ctx, app.Operator(), b.id, change))(t)
	}
	price("3")
	session := b.orderTopUp(10)
	price("5") // too late for that order
	b.pay(session)
	b.has("free", 103)
	b.hasPaid(900)
}

func TestADelayedPaymentIsPendingUntilItClearsOrFails(t *testing.T) {
	t.Parallel()
	b := newWorld(t).newBuyer()
	for _, succeeds := range []bool{false, true} {
		session := b.orderTopUp(10)
		apptest.Check(t, b.stripe.PayLater(session))
		b.wait(72 * time.Hour)
		b.settle()
		b.has("free", 100)
		apptest.Equal(t, "its status", b.status().Outstanding[0].Status, models.PaymentPending)
		apptest.Check(t, b.stripe.Settle(session, succeeds))
		b.settle()
		apptest.Equal(t, "outstanding", len(b.status().Outstanding), 0)
	}
	b.has("free", 600)
}

func TestAPaymentThatIsNotItsOrdersGrantsNothingAndIsShown(t *testing.T) {
	t.Parallel()
	b := newWorld(t).newBuyer()
	session := b.orderTopUp(10)
	apptest.Must(b.DB.Pool.Exec(b.ctx, "UPDATE payments SET amount = 99999"))(t)
	b.pay(session)
	b.has("free", 100)
	apptest.Equal(t, "troubles", b.troubles(), []string{"The order was for 999.99 usd, but Stripe took 10.00 usd. Nothing was granted."})
	apptest.Must(b.stripe.Refund(b.lastCharge(), 0))(t)
	b.settle()
	apptest.Equal(t, "troubles after a refund", b.troubles(), nil)
}

func TestAutomaticTopUpsKeepToTheirCapAndStopAtADecline(t *testing.T) {
	t.Parallel()
	for _, tax := range []int64{0, 100} {
		b := newWorld(t, options{settings: func(s *payments.Settings) { s.CollectsTax = tax > 0 }}).newBuyer()
		b.pay(apptest.Must(b.autoTopUp(50, 10, 25))(t))
		b.spend(50)
		b.settle()
		b.has("free", 50)
		for _, want := range []int64{500, 500, 0} {
			b.spend(b.book().Balance().Remaining)
			b.settle()
			b.settle()
			b.has("free", want)
		}
		b.hasPaid(1000+tax, 1000+tax)

		for i, card := range []fakestripe.Card{fakestripe.DeclinedCard, fakestripe.AuthenticationCard} {
			b.setCards(card)
			b.at("2031-04-01 00:00")
			b.call(100)
			apptest.Must(b.autoTopUp(50, 10, 25))(t)
			b.settle()
			b.setCards(fakestripe.GoodCard)
			b.wait(time.Hour)
			b.settle()
			b.has("free", 0)
			apptest.Equal(t, "alerts", b.events(models.EventAutoTopUpStopped), int64(i+1))
			apptest.Contains(t, b.status().AutoStopped, "The card")
		}
		apptest.Equal(t, "open invoices", b.openInvoices(), nil)
		apptest.Must(b.autoTopUp(50, 10, 25))(t)
		b.settle()
		b.has("free", 500)

		// A refund lowers the balance, which must not charge the card again.
		apptest.Must(b.stripe.Refund(b.lastCharge(), 0))(t)
		b.settle()
		b.settle()
		b.has("free", 0)
		b.hasPaid(1000+tax, 1000+tax, 0)
	}
}

func TestAChargeWhoseAnswerIsLostIsMadeOnce(t *testing.T) {
	t.Parallel()
	for name, fault := range map[string]fakestripe.Fault{
		"a 500 after the charge": {Status: 500, AfterActing: true}, "a 500 before it": {Status: 500}, "a 429": {Status: 429},
		"no answer": {Drop: true, AfterActing: true}, "never arrived": {Drop: true},
	} {
		for _, pause := range []time.Duration{time.Minute, 25 * time.Hour} {
			t.Run(name+" "+pause.String(), func(t *testing.T) {
				b := newWorld(t).newBuyer()
				b.pay(apptest.Must(b.autoTopUp(50, 10, 100))(t))
				b.spend(100)
				b.stripe.SetFaults(func(r *http.Request) fakestripe.Fault {
					if r.Method == http.MethodPost && strings.HasSuffix(r.URL.Path, "payment_intents") {
						return fault
					}
					return fakestripe.Fault{}
				})
				if b.sweep() == nil {
					t.Fatal("the fault was not met")
				}
				b.stripe.SetFaults(func(*http.Request) fakestripe.Fault { return fakestripe.Fault{} })
				for range 12 {
					b.wait(pause)
					apptest.Check(t, b.sweep())
				}
				b.has("free", 500)
				b.hasPaid(1000)
			})
		}
	}
}
