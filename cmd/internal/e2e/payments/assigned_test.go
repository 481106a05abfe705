package payments

import (
	"strings"
	"testing"

	"farebox/billing/accounts"
	"farebox/cmd/internal/app"
	"farebox/cmd/internal/apptest"
	"farebox/models"
)

func TestAnAbandonedCheckoutLeavesAnAdminsPlan(t *testing.T) {
	b := newWorld(t, options{catalog: strings.Replace(plans, "  pro:", "  partner: {credits: 3000}\n  pro:", 1)}).newBuyer()
	b.buy(basic, 1000, 1000)
	b.assign("partner")
	_, _, err := b.order(pro)
	apptest.Check(t, err)
	b.at("2031-03-11 12:00")
	b.has("partner", 3000)
	b.buy(pro, 2000, 3000)
	b.has("pro", 5000)
}

func TestAnOrderIsRefundedIfAnAdminHasSetTheAllowanceMeanwhile(t *testing.T) {
	b := newWorld(t).newBuyer()
	_, session, _ := b.order(pro)
	change := accounts.AccountChange{Allowance: models.Override[int64]{Given: true, Value: new(int64(200))}}
	apptest.Must(b.Accounts.UpdateAccount(b.ctx, app.Operator(), b.id, change))(t)
	b.pay(session)
	b.hasPaid(0)
	b.has("free", 200)
}

func TestRefundingARenewalThatAnAdminsPlanHadReplacedTakesNothingFromThat(t *testing.T) {
	b := newWorld(t).newBuyer()
	b.buy(basic, 1000, 1000)
	b.assign("enterprise")
	b.at("2031-04-01 02:00")
	b.hasPaid(1000, 1000)
	b.refund(b.lastCharge(), 0)
	b.has("enterprise", 90000)
	b.spend(90001)
}

func TestARenewalCountsOnceItsPlanReplacesAnAdminsAgain(t *testing.T) {
	b := newWorld(t, options{catalog: strings.Replace(plans, "  pro:", "  partner: {credits: 300}\n  pro:", 1)}).newBuyer()
	b.buy(basic, 1000, 1000)
	b.assign("partner")
	b.at("2031-04-01 02:00")
	renewal := b.lastCharge()
	b.buy(pro, 2000, 3000)
	b.refund(b.lastCharge(), 0)
	b.has("pro", 1000)
	b.refund(renewal, 0)
	b.has("pro", 100)
}
