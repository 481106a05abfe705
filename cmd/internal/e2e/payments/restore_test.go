package payments

import (
	"fmt"
	"net/http"
	"path/filepath"
	"testing"
	"time"

	"farebox/billing/payments"
	"farebox/billing/payments/fakestripe"
	"farebox/cmd/internal/app"
	"farebox/cmd/internal/apptest"
	"farebox/models/backup"
	"farebox/models/postgres/pgtest"
)

// backUp returns a function that loses all that came after, while Stripe remembers it.
func (w *world) backUp() (restore func() (takenAt time.Time)) {
	path, empty := filepath.Join(w.t.TempDir(), "farebox.backup"), pgtest.EmptyURL(w.t)
	apptest.Must(backup.Take(w.ctx, w.DB, path))(w.t)
	return func() time.Time {
		w.close()
		w.t.Cleanup(w.close) // before its database is dropped
		restored := apptest.Must(app.Restore(w.ctx, w.dataConfig(empty), path, apptest.SecretKey))(w.t)
		apptest.Equal(w.t, "the restore speaks of Stripe", restored.UsesStripe, true)
		w.Data, w.committer = restored.Data, restored.Ledger.StartCommitter(w.logger())
		w.service = apptest.Must(w.open(w.stripe.Settings))(w.t)
		apptest.Must(w.service.Reconcile(w.ctx))(w.t)
		w.settle()
		return restored.TakenAt
	}
}

func (w *world) lostSince(since time.Time) (all []string) {
	for _, lost := range apptest.Must(w.service.LostSince(w.ctx, since))(w.t) {
		all = append(all, fmt.Sprintf("%s %.24s", lost.Account, lost.What))
	}
	return all
}

func TestARestoreFromBeforeTheMonthTurnedBillsNothingTwice(t *testing.T) {
	t.Parallel()
	b := newWorld(t).newBuyer()
	b.buy(basic, 1000, 1000)
	b.spend(1200)
	unpaid := b.orderTopUp(20)
	restore := b.backUp()
	b.spend(100)
	b.pay(unpaid)
	b.at("2031-04-01 00:00")
	b.at("2031-04-01 02:00")
	b.hasPaid(1000, 2000, 300, 1000)

	apptest.Equal(t, "what is lost", b.lostSince(restore()), nil)
	b.at("2031-04-02 00:00")
	b.hasPaid(1000, 2000, 300, 1000)
	b.has("basic", 2000)

	// The ledger has lost 100 credits of overage that were paid for, so they come off the next invoice.
	b.spend(2400)
	b.at("2031-05-01 00:00")
	b.at("2031-05-01 02:00")
	b.hasPaid(1000, 2000, 300, 1000, 300, 1000)
}

func TestWhatWasOrderedAfterTheBackupIsListed(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	b := w.newBuyer()
	b.pay(b.orderTopUp(5))
	restore := w.backUp()
	w.wait(time.Hour)
	b.pay(b.orderTopUp(20))
	w.wait(time.Hour)
	late := w.newBuyer()
	late.buy(pro, 3000, 3000)

	lost := w.lostSince(restore())
	b.has("free", 350)
	apptest.Equal(t, "what is lost", lost, []string{
		b.id.String() + " a payment of 20.00 USD: ", late.id.String() + " a payment of 30.00 USD: ", late.id.String() + " a subscription, which go",
	})
}

func TestAnInvoiceThatTheBackupHadOnlyBegunIsNotMadeAgain(t *testing.T) {
	t.Parallel()
	w := newWorld(t, options{settings: func(s *payments.Settings) { s.CollectsTax = true }})
	overage, auto := w.newBuyer(), w.newAutoBuyer()
	overage.buy(basic, 1000, 1000)
	overage.spend(1200)
	w.set("2031-04-01 00:00")
	auto.spend(100)
	w.sweepFailing("/invoices", fakestripe.Fault{Status: http.StatusServiceUnavailable})
	restore := w.backUp()
	w.at("2031-04-01 00:10")
	w.at("2031-04-01 02:00")
	overage.hasPaid(1100, 220, 1100)
	auto.hasPaid(1100)

	w.at("2031-04-03 00:00") // by when Stripe has forgotten the requests' keys
	apptest.Equal(t, "what is lost", w.lostSince(restore()), nil)
	overage.hasPaid(1100, 220, 1100)
	auto.hasPaid(1100)
	auto.has("free", 500)
}

func TestACustomerWhoseSubscriptionWasLostCanSubscribeAgainAtOnce(t *testing.T) {
	t.Parallel()
	b := newWorld(t).newBuyer()
	b.pay(b.orderTopUp(5))
	restore := b.backUp()
	b.buy(basic, 1000, 1000)
	restore()
	apptest.Check(t, b.stripe.CancelSubscription(b.liveSubscriptions()[0].ID))
	b.wait(time.Hour)

	b.buy(basic, 1000, 1000)
	b.at("2031-04-01 00:00")
	b.at("2031-04-01 02:00")
	b.has("basic", 1250)
	b.hasPaid(500, 1000, 1000, 1000)
}
