package payments

import (
	"testing"
	"time"

	"farebox/billing/payments/fakestripe"
	"farebox/cmd/internal/apptest"
)

func (b buyer) refund(intent string, amount int64) string {
	b.t.Helper()
	id := apptest.Must(b.stripe.Refund(intent, amount))(b.t)
	b.settle()
	return id
}

func (b buyer) after(err error, plan string, balance int64) {
	b.t.Helper()
	apptest.Check(b.t, err)
	b.settle()
	b.has(plan, balance)
}

func TestRefundsAndDisputesTakeTheirShareAndGiveItBack(t *testing.T) {
	t.Parallel()
	b := newWorld(t).newBuyer()
	b.pay(b.orderTopUp(20))
	intent := b.lastCharge()
	b.spend(700)
	first := b.refund(intent, 500)
	b.has("free", 150)
	b.refund(intent, 1000)
	b.has("free", -350)
	apptest.Equal(t, "a call in debt is refused", b.call(1).IsZero(), true)
	b.after(b.stripe.FailRefund(first), "free", -100)

	dispute, err := b.stripe.Dispute(intent, 2000, "warning_needs_response")
	b.after(err, "free", -100)
	b.after(b.stripe.SetDisputeStatus(dispute, "needs_response"), "free", -600) // with the refund, no more than the whole
	b.after(b.stripe.SetDisputeStatus(dispute, "lost"), "free", -600)
	b.at("2031-04-01 00:00")
	b.has("free", -500)
	b.after(b.stripe.SetDisputeStatus(dispute, "won"), "free", 0)
}

func TestARefundThatOvertakesItsPaymentIsNotMissed(t *testing.T) {
	t.Parallel()
	b := newWorld(t).newBuyer()
	apptest.Check(t, b.stripe.Pay(b.orderTopUp(10), fakestripe.GoodCard))
	apptest.Must(b.stripe.Refund(b.lastCharge(), 0))(t)
	b.stripe.TakeEvents()
	apptest.Check(t, b.service.Return(b.ctx, b.owner, b.id))
	b.has("free", 100)
}

func TestReconciliationFindsAReversalAndItsEndWithNoEvents(t *testing.T) {
	t.Parallel()
	b := newWorld(t).newBuyer()
	b.pay(b.orderTopUp(10))
	b.at("2031-07-10 12:00")
	refund := apptest.Must(b.stripe.Refund(b.lastCharge(), 0))(t)
	b.wait(15 * time.Minute)
	apptest.Check(t, b.sweep())
	b.has("free", 100)
	b.wait(5 * 24 * time.Hour)
	apptest.Check(t, b.sweep())
	apptest.Check(t, b.stripe.FailRefund(refund))
	b.wait(24 * time.Hour)
	apptest.Check(t, b.sweep())
	b.has("free", 600)
}

func TestARefundedPlanLeavesWhatWasFree(t *testing.T) {
	t.Parallel()
	b := newWorld(t).newBuyer()
	b.buy(basic, 1000, 1000)
	start := b.lastCharge()
	b.buy(pro, 2000, 3000)
	b.spend(300)
	upgrade := b.refund(b.lastCharge(), 0)
	b.has("pro", 700)
	b.after(b.stripe.FailRefund(upgrade), "pro", 4700)
	b.refund(b.lastCharge(), 0)
	b.refund(start, 0)
	b.has("pro", -200)

	// Nothing was kept of March, so April waits for its payment.
	b.at("2031-04-01 00:30")
	b.has("free", -100)
	b.at("2031-04-01 02:00")
	b.has("pro", 4800)
}

func TestWhatExpiredUnusedIsNotTakenBack(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	idle, busy := w.newBuyer(), w.newBuyer()
	for _, b := range []buyer{idle, busy} {
		b.buy(basic, 1000, 1000)
		b.cancel()
	}
	busy.spend(400)
	w.at("2031-04-05 00:00")
	idle.refund(idle.lastCharge(), 0)
	idle.has("free", 100)
	refund := busy.refund(busy.lastCharge(), 0)
	busy.has("free", 100-300)
	apptest.Must(w.service.Reconcile(w.ctx))(t)
	busy.has("free", 100-300)
	busy.after(w.stripe.FailRefund(refund), "free", 100)
}

func TestComingBackToARefundedMonthBringsNothingThatWasRefunded(t *testing.T) {
	w := newWorld(t, options{catalog: plans + "payments: {cancel: at_once}"})
	whole, half := w.newBuyer(), w.newBuyer()
	for b, amount := range map[buyer]int64{whole: 1000, half: 500} {
		b.buy(basic, 1000, 1000)
		b.cancel()
		b.refund(b.lastCharge(), amount)
	}
	w.at("2031-03-12 12:00")
	whole.buy(basic, 0, 1000)
	half.buy(basic, 0, 1000)
	whole.has("basic", 100)
	half.has("basic", 550)
}
