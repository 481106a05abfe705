package payments

import (
	"testing"
	"time"

	"farebox/cmd/internal/apptest"
	"farebox/models"
)

func TestACustomersRequestDoesNotPutOffATurnThatIsDue(t *testing.T) {
	b := newWorld(t).newBuyer()
	b.assign("basic")
	b.spend(1500)
	b.at("2031-04-01 00:00")
	b.at("2031-04-07 23:00")
	b.spend(1000)
	b.set("2031-04-08 00:00")
	wantCode(t, b.service.Cancel(b.ctx, b.owner, b.id), models.Conflict)
	apptest.Check(t, b.sweep())
	apptest.Equal(t, "overage is refused", b.call(1).IsZero(), true)
}

func TestARefundBarsOverageOnlyForItsMonth(t *testing.T) {
	b := newWorld(t, options{catalog: plans + "payments: {cancel: at_once}"}).newBuyer()
	b.buy(basic, 1000, 1000)
	b.cancel()
	b.refund(b.lastCharge(), 0)
	b.assign("enterprise")
	b.set("2031-04-01 00:00")
	apptest.Check(t, b.service.QueueDue(b.ctx))
	apptest.Check(t, b.work())
	b.spend(90001)
}

func TestJobsDoNotPileUpWhileTheWorkersAreHeldUp(t *testing.T) {
	b := newWorld(t).newBuyer()
	b.pay(apptest.Must(b.autoTopUp(50, 10, 100))(t))
	b.spend(100)
	for range 60 {
		b.wait(3 * time.Second)
		apptest.Check(t, b.service.QueueDue(b.ctx))
	}
	apptest.Equal(t, "jobs", b.count("SELECT count(*) FROM river_job WHERE queue = 'stripe'"), 1)
	apptest.Check(t, b.work())
	b.has("free", 500)
}
