package payments

import (
	"strings"
	"testing"
	"time"

	"farebox/billing/ledger"
	"farebox/billing/payments"
	"farebox/billing/payments/fakestripe"
	"farebox/cmd/internal/app"
	"farebox/cmd/internal/apptest"
	"farebox/models"
)

func TestOverageIsInvoicedOnceAtTheLedgersPrices(t *testing.T) {
	t.Parallel()
	b := newWorld(t).newBuyer()
	b.buy(basic, 1000, 1000)
	b.spend(1030)
	b.at("2031-04-01 02:00")
	b.hasPaid(1000, 1000) // 30 cents are too few to charge

	b.spend(1000)
	refunded := b.spend(200)
	apptest.Check(t, b.apply(strings.Replace(plans, `"0.01"`, `"0.015"`, 1)))
	b.spend(101)
	apptest.Equal(t, "the running sum", b.status().OverageOwed, 30+200+151)
	b.at("2031-05-01 00:00")
	b.at("2031-05-01 02:00")
	apptest.Must(b.service.Reconcile(b.ctx))(t)
	b.hasPaid(1000, 1000, 381, 1000)

	// A late refund comes off the next invoice, the half cent is carried, and cancelling forgives nothing.
	apptest.Must(b.Accounts.Refund(b.ctx, app.Operator(), b.id, refunded.String(), "The job failed"))(t)
	b.spend(1301)
	b.cancel()
	b.at("2031-06-01 00:00")
	b.hasPaid(1000, 1000, 381, 1000, 452-200)

	apptest.Must(b.stripe.Refund(b.lastCharge(), 0))(t)
	b.at("2031-07-01 02:00")
	b.has("free", 100)
	apptest.Equal(t, "payments", len(b.charges()), 5)
}

func TestOverageWaitsForTheMonthsLastCall(t *testing.T) {
	t.Parallel()
	b := newWorld(t).newBuyer()
	b.buy(basic, 1000, 1000)
	b.cancel()
	b.spend(1100)
	b.at("2031-03-31 23:59")
	ticket, _, err := b.committer.Hold(ledger.Call{Account: b.id, RequestID: models.NewID(b.DB.Now()), KeyID: b.id, Operation: "search", Catalog: b.Catalogs.Current()}, 50, time.Minute)
	apptest.Check(t, err)
	b.at("2031-04-01 00:00")
	b.hasPaid(1000)
	apptest.Must(b.committer.Settle(ticket, 50))(t)
	b.settle()
	b.hasPaid(1000, 150)
}

func TestOverageWithNoCardIsAnInvoiceThatStopsMoreOnceItIsOverdue(t *testing.T) {
	t.Parallel()
	b := newWorld(t).newBuyer()
	b.assign("basic")
	b.spend(1500)
	b.at("2031-04-01 00:00")
	apptest.Equal(t, "troubles", b.troubles(), []string{"An invoice is unpaid."})
	b.at("2031-04-07 23:00")
	b.spend(1001)
	b.at("2031-04-08 00:00")
	apptest.Equal(t, "refused", b.call(1).IsZero(), true)
	apptest.Check(t, b.stripe.PayInvoice(b.openInvoices()[0]))
	b.settle()
	b.spend(1)
	b.hasPaid(500)
}

func TestTaxIsAddedToEverythingAndBuysNoCredits(t *testing.T) {
	t.Parallel()
	b := newWorld(t, options{settings: func(s *payments.Settings) { s.CollectsTax = true }, stripe: fakestripe.Config{RequiresManagedPaymentsOff: true}}).newBuyer()
	b.buy(payments.Choice{Plan: "basic", OnTheFirst: true}, 0, 1000)
	b.pay(b.orderTopUp(10))
	topUp := b.lastCharge()
	b.at("2031-04-01 02:00")
	b.has("basic", 1500)
	b.buy(pro, 2000, 3000)
	b.cancel()
	b.spend(5500 + 1000)
	b.at("2031-05-01 00:00")
	b.hasPaid(1100, 1100, 2200, 550)
	apptest.Must(b.stripe.Refund(topUp, 550))(t)
	b.settle()
	b.has("free", 100-250)
}

func TestTheEndOfASubscriptionDoesNotEndTheTriesAtAnOverageInvoice(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	mended, broke := w.newBuyer(), w.newBuyer()
	for _, b := range []buyer{mended, broke} {
		b.buy(basic, 1000, 1000)
		b.spend(1500)
		b.setCards(fakestripe.DeclinedCard)
	}
	w.at("2031-04-01 00:00")
	w.at("2031-04-01 02:00")
	w.at("2031-04-08 00:00") // the grace ends, and the subscriptions with it
	apptest.Equal(t, "subscriptions", mended.liveSubscriptions(), nil)
	mended.setCards(fakestripe.GoodCard)
	w.at("2031-04-28 00:00")
	mended.hasPaid(1000, 500)

	// Once Stripe has used up its tries, it is not asked for more.
	broke.setCards(fakestripe.GoodCard)
	w.at("2031-04-29 00:00")
	w.at("2031-05-20 00:00")
	broke.hasPaid(1000)
}
