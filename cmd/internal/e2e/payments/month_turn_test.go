package payments

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"farebox/billing/payments"
	"farebox/billing/payments/fakestripe"
	"farebox/cmd/internal/apptest"
)

func TestClosingBeforeTheRenewalIsChargedIsNoWayToAFreeMonth(t *testing.T) {
	w := newWorld(t)
	renewed, first := w.newBuyer(), w.newBuyer()
	renewed.buy(basic, 1000, 1000)
	first.buy(payments.Choice{Plan: "basic", OnTheFirst: true}, 0, 1000)
	w.at("2031-04-01 00:10")
	renewed.spend(1000)
	for _, b := range []buyer{renewed, first} {
		apptest.Check(t, b.Accounts.CloseOrganization(b.ctx, b.owner, b.id, "Buyer"))
	}
	w.settle()
	w.at("2031-04-01 02:00")
	renewed.hasPaid(1000, 1000)
	first.hasPaid()
	apptest.Equal(t, "subscriptions", len(renewed.liveSubscriptions())+len(first.liveSubscriptions()), 0)
}

func TestAMonthOpensWithNoMoreThanStripeWasToldToBill(t *testing.T) {
	w := newWorld(t)
	raised, resumed, lowered := w.newBuyer(), w.newBuyer(), w.newBuyer()
	raised.buy(basic, 1000, 1000)
	resumed.buy(pro, 3000, 3000)
	resumed.cancel()
	lowered.buy(pro, 3000, 3000)

	w.set("2031-03-31 23:59")
	w.stripe.SetFaults(func(r *http.Request) (fault fakestripe.Fault) {
		if r.Method == http.MethodPost && strings.Contains(r.URL.Path, "subscriptions") {
			fault.Status = http.StatusTooManyRequests
		}
		return fault
	})
	for b, plan := range map[buyer]string{raised: "pro", resumed: "pro", lowered: "basic"} {
		_, _, err := b.order(payments.Choice{Plan: plan, OnTheFirst: true})
		apptest.Check(t, err)
	}
	w.set("2031-04-01 00:00")
	raised.has("basic", 1000)
	resumed.has("free", 100)
	lowered.has("basic", 1000)
}

func TestAChangeJustAfterMidnightWaitsForStripeToRenew(t *testing.T) {
	w := newWorld(t, options{stripeLag: 2 * time.Minute})
	lowered, cancelled := w.newBuyer(), w.newBuyer()
	lowered.buy(pro, 3000, 3000)
	cancelled.buy(pro, 3000, 3000)
	w.at("2031-04-01 00:01")
	lowered.spend(5000)
	cancelled.spend(5000)
	lowered.buy(basic, 0, 1000)
	cancelled.cancel()
	w.at("2031-04-01 02:00")
	w.at("2031-05-01 02:00")
	lowered.hasPaid(3000, 3000, 1000)
	cancelled.hasPaid(3000, 3000)
}

func TestAnUpgradeAfterStripeHasRenewedIsForTheMonthAfter(t *testing.T) {
	b := newWorld(t, options{stripeLag: -2 * time.Minute}).newBuyer()
	b.buy(basic, 1000, 1000)
	b.at("2031-03-31 23:59")
	b.buy(payments.Choice{Plan: "pro", OnTheFirst: true}, 0, 3000)
	b.set("2031-04-01 00:00")
	b.has("basic", 1000)
	b.at("2031-04-01 02:00")
	b.set("2031-05-01 00:00")
	b.has("pro", 5000)
	b.at("2031-05-01 02:00")
	b.hasPaid(1000, 1000, 3000)
}

func TestAFailedRenewalIsOwedOnlyIfItsAllowanceCame(t *testing.T) {
	w := newWorld(t)
	before, after := w.newBuyer(), w.newBuyer()
	for _, b := range []buyer{before, after} {
		b.buy(basic, 1000, 1000)
		b.setCards(fakestripe.DeclinedCard)
	}
	before.refund(before.lastCharge(), 0)
	w.at("2031-04-01 02:00")
	after.refund(after.lastCharge(), 0)
	w.at("2031-04-09 00:00")
	apptest.Equal(t, "owed", [2]int{len(before.openInvoices()), len(after.openInvoices())}, [2]int{0, 1})
}
