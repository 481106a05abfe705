package payments

import (
	"net/http"
	"slices"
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

func TestOnePaymentBuysOneAllowance(t *testing.T) {
	t.Parallel()
	b := newWorld(t).newBuyer()
	b.spend(40)
	b.buy(basic, 1000, 1000)
	b.has("basic", 960)
	b.buy(payments.Choice{Plan: "basic", Blocks: 2}, 800, 1800)
	b.has("basic+2", 1960)
	b.buy(pro, 1200, 3000)
	b.has("pro", 4960)

	// Down and up again in one month costs nothing and makes nothing.
	b.spend(4000)
	b.buy(basic, 0, 1000)
	b.buy(pro, 0, 3000)
	b.buy(payments.Choice{Plan: "basic", Blocks: 1}, 0, 1400)
	b.at("2031-03-31 23:59")
	b.has("pro", 960)
	b.hasPaid(1000, 800, 1200)

	b.set("2031-04-01 00:00")
	b.has("basic+1", 1500)
	b.at("2031-04-01 00:10")
	b.buy(pro, 0, 3000) // cannot start until this month is collected
	b.at("2031-04-01 02:00")
	b.has("basic+1", 1500)
	b.buy(basic, 0, 1000)
	b.at("2031-05-01 02:00")
	b.has("basic", 1000)
	b.hasPaid(1000, 800, 1200, 1400, 1000)
}

func TestAFirstMonthWaitsForItsPayment(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	good, declined := w.newBuyer(), w.newBuyer()
	for _, b := range []buyer{good, declined} {
		b.buy(payments.Choice{Plan: "basic", OnTheFirst: true}, 0, 1000)
		b.hasPaid()
	}
	declined.setCards(fakestripe.DeclinedCard)
	w.at("2031-04-01 00:30")
	good.has("free", 100)
	w.at("2031-04-01 02:00")
	good.has("basic", 1000)
	declined.has("free", 100)

	// It got nothing, so it owes nothing.
	w.at("2031-04-08 00:00")
	apptest.Equal(t, "what is left at Stripe", len(declined.openInvoices())+len(declined.liveSubscriptions()), 0)
	declined.buy(basic, 1000, 1000)
}

func TestCancellingEndsWithTheMonthAndCanBeUndone(t *testing.T) {
	t.Parallel()
	b := newWorld(t).newBuyer()
	b.pay(b.orderTopUp(10))
	b.buy(basic, 1000, 1000)
	b.cancel()
	b.buy(basic, 0, 1000)
	b.at("2031-04-01 00:20")
	b.cancel() // this month has begun, and is still collected
	b.at("2031-04-30 23:59")
	b.has("basic", 1500)
	b.set("2031-05-01 00:00")
	b.has("free", 600)
	b.at("2031-06-02 00:00")
	b.hasPaid(1000, 1000, 1000)
	apptest.Equal(t, "subscriptions", b.liveSubscriptions(), nil)
	b.buy(pro, 3000, 3000)
}

func TestCancellingAtOnceGivesNoRefundAndNoSecondAllowance(t *testing.T) {
	t.Parallel()
	b := newWorld(t, options{catalog: plans + "payments: {cancel: at_once}"}).newBuyer()
	b.buy(basic, 1000, 1000)
	b.spend(700)
	b.cancel()
	b.has("free", 0)
	apptest.Equal(t, "subscriptions", b.liveSubscriptions(), nil)
	b.buy(basic, 0, 1000)
	b.has("basic", 300)

	// The hour before Stripe charges is no way to a free month.
	b.at("2031-04-01 00:01")
	b.spend(1000)
	b.cancel()
	b.at("2031-05-02 00:00")
	b.has("free", 100)
	b.hasPaid(1000, 1000)
}

func TestAFailedRenewalGivesAGraceAndThenTheDefaultPlan(t *testing.T) {
	t.Parallel()
	for _, ending := range []string{"past_due", "unpaid", "canceled"} {
		t.Run(ending, func(t *testing.T) {
			w := newWorld(t, options{catalog: plans + "payments: {grace_days: 20}", stripe: fakestripe.Config{AfterRetries: ending}})
			late, never := w.newBuyer(), w.newBuyer()
			for _, b := range []buyer{late, never} {
				b.pay(b.orderTopUp(10))
				b.buy(basic, 1000, 1000)
				b.setCards(fakestripe.DeclinedCard)
			}
			w.at("2031-04-01 02:00")
			never.spend(900)
			apptest.Equal(t, "overage in the grace", never.call(601).IsZero(), true)
			w.at("2031-04-20 23:59")
			never.has("basic", 600)
			apptest.Check(t, w.stripe.PayInvoice(late.openInvoices()[0]))
			w.at("2031-04-21 00:00")
			late.spend(1600)
			never.has("free", 500)
			apptest.Equal(t, "alerts", never.events(models.EventPaymentFailed), 2)
			apptest.Equal(t, "subscriptions", never.liveSubscriptions(), nil)

			w.at("2031-05-10 00:00")
			_, _, err := never.order(basic)
			wantCode(t, err, models.Conflict)
			apptest.Check(t, w.stripe.PayInvoice(never.openInvoices()[0]))
			w.settle()
			never.has("free", 600)
			never.buy(basic, 1000, 1000)
		})
	}
}

func TestABoughtPlanEndsByItselfIfStripeIsNeverHeardFrom(t *testing.T) {
	t.Parallel()
	b := newWorld(t).newBuyer()
	b.buy(basic, 1000, 1000)
	b.set("2031-04-15 00:00")
	b.has("basic", 1000)
	b.set("2031-05-15 00:00")
	b.has("free", 100)
	b.stripe.Tick()
	b.stripe.TakeEvents()
	apptest.Check(t, b.sweep())
	b.has("basic", 1000)
}

func TestLateEventsDoNotBringACancelledSubscriptionBack(t *testing.T) {
	t.Parallel()
	b := newWorld(t).newBuyer()
	b.buy(basic, 1000, 1000)
	_, _, err := b.order(payments.Choice{Plan: "pro", OnTheFirst: true})
	apptest.Check(t, err)
	apptest.Check(t, b.stripe.CancelSubscription(b.liveSubscriptions()[0].ID))
	events := b.stripe.TakeEvents()
	for _, event := range slices.Backward(events) {
		b.deliver(event)
		apptest.Check(t, b.work())
	}
	apptest.Equal(t, "the next plan", b.status().Plan, "")
	b.at("2031-04-01 00:00")
	b.has("free", 100)
	apptest.Equal(t, "subscriptions", b.liveSubscriptions(), nil)
}

func TestACancellationThatReachesStripeTooLateIsRefunded(t *testing.T) {
	t.Parallel()
	b := newWorld(t).newBuyer()
	b.buy(basic, 1000, 1000)
	b.stripe.SetFaults(func(*http.Request) fakestripe.Fault { return fakestripe.Fault{Status: 503} })
	b.set("2031-03-31 23:00")
	apptest.Check(t, b.service.Cancel(b.ctx, b.owner, b.id))
	for _, moment := range []string{"2031-04-01 00:00", "2031-04-01 03:00"} {
		b.set(moment)
		apptest.Contains(t, b.sweep().Error(), "503")
	}
	apptest.Equal(t, "troubles", len(b.troubles()), 1)
	b.stripe.SetFaults(func(*http.Request) fakestripe.Fault { return fakestripe.Fault{} })
	b.at("2031-04-01 04:00")
	b.has("free", 100)
	b.hasPaid(1000, 0)
	apptest.Equal(t, "what is left", len(b.liveSubscriptions())+len(b.troubles()), 0)
}

func TestAnOrderIsPaidOnceAndRefundedIfItNoLongerApplies(t *testing.T) {
	t.Parallel()
	b := newWorld(t).newBuyer()
	_, older, _ := b.order(pro)
	_, newer, _ := b.order(basic)
	if b.stripe.Pay(older, fakestripe.GoodCard) == nil {
		t.Error("two Checkouts were open at once")
	}
	b.pay(newer)

	b.set("2031-03-31 23:50")
	_, upgrade, _ := b.order(pro)
	b.set("2031-04-01 00:05")
	b.pay(upgrade)
	b.at("2031-04-01 02:00")
	b.has("basic", 1000)
	b.hasPaid(1000, 0, 1000)

	// A first order is for the month in which it arrives.
	other := b.newBuyer()
	b.set("2031-04-30 23:50")
	_, first, _ := other.order(basic)
	b.set("2031-05-01 00:05")
	other.pay(first)
	b.at("2031-05-31 00:00")
	other.has("basic", 1000)
	other.hasPaid(1000)
}

func TestANewPriceLeavesSubscribersOnTheirs(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	old, next := w.newBuyer(), w.newBuyer()
	old.buy(basic, 1000, 1000)
	apptest.Check(t, w.apply(strings.NewReplacer(`"10.00"`, `"12.00"`, `"4.00"`, `"6.00"`).Replace(plans)))
	_, err := w.service.ChangePlan(w.ctx, next.owner, next.id, basic, payments.Agreed{Now: 1000, Monthly: 1000})
	wantCode(t, err, models.Conflict)
	next.buy(basic, 1200, 1200)
	w.at("2031-04-01 02:00")
	old.buy(payments.Choice{Plan: "basic", Blocks: 1}, 400, 1400)
	w.at("2031-05-01 02:00")
	old.hasPaid(1000, 1000, 400, 1400)
	next.hasPaid(1200, 1200, 1200)

	next.buy(payments.Choice{Plan: "pro", OnTheFirst: true}, 0, 3000)
	wantCode(t, w.apply(strings.Replace(plans, "  pro:", "  other:", 1)), models.Conflict)
	wantCode(t, w.apply(plans+"currency: eur"), models.Conflict)
}

func TestStripeDoesNotUndoWhatAnAdminAssigned(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	raised, lowered, interrupted := w.newBuyer(), w.newBuyer(), w.newBuyer()
	raised.buy(basic, 1000, 1000)
	lowered.buy(basic, 1000, 1000)
	_, session, _ := interrupted.order(basic)
	raised.assign("enterprise")
	lowered.assign("free")
	interrupted.assign("pro")
	interrupted.pay(session)
	interrupted.hasPaid(0)
	_, _, err := raised.order(pro)
	wantCode(t, err, models.Conflict)

	w.at("2031-04-01 02:00")
	raised.setCards(fakestripe.DeclinedCard)
	for _, moment := range []string{"2031-04-15 00:00", "2031-05-01 02:00", "2031-05-20 00:00", "2031-06-20 00:00"} {
		w.at(moment)
		raised.has("enterprise", 90000)
		lowered.has("free", 100)
		interrupted.has("pro", 5000)
	}
	lowered.hasPaid(1000)
}

func TestClosingEndsTheSubscriptionAndStillOwesItsOverage(t *testing.T) {
	t.Parallel()
	b := newWorld(t).newBuyer()
	b.buy(basic, 1000, 1000)
	b.spend(1300)
	delayed := b.orderTopUp(20)
	apptest.Check(t, b.stripe.PayLater(delayed))
	abandoned := b.orderTopUp(10)
	apptest.Check(t, b.Accounts.CloseOrganization(b.ctx, b.owner, b.id, "Buyer"))
	b.settle()
	apptest.Equal(t, "subscriptions", b.liveSubscriptions(), nil)
	if b.stripe.Pay(abandoned, fakestripe.GoodCard) == nil {
		t.Error("a closed account's Checkout could be paid")
	}
	apptest.Check(t, b.stripe.Settle(delayed, true))
	b.settle()
	b.at("2031-04-01 02:00")
	b.hasPaid(1000, 0, 300)
}

func TestOnlyThoseWhoMaySpendReachStripe(t *testing.T) {
	t.Parallel()
	b := newWorld(t).newBuyer()
	b.stripe.SetFaults(func(r *http.Request) fakestripe.Fault {
		t.Errorf("Stripe was asked for %s", r.URL.Path)
		return fakestripe.Fault{}
	})
	apptest.Must(b.Accounts.UpdateAccount(b.ctx, app.Operator(), b.id, accounts.AccountChange{Suspended: new(true)}))(t)
	_, _, err := b.order(basic)
	wantCode(t, err, models.Forbidden)
	apptest.Must(b.DB.Pool.Exec(b.ctx, "UPDATE members SET role = 'manager'"))(t)
	_, err = b.service.PortalURL(b.ctx, b.owner, b.id)
	wantCode(t, err, models.Forbidden)
	b.wait(time.Hour)
	apptest.Check(t, b.service.Attend(b.ctx, b.id))
}
