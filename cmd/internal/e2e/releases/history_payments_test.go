package releases

import (
	"net/http"

	"github.com/shopspring/decimal"

	"farebox/billing/payments"
	"farebox/billing/payments/fakestripe"
	"farebox/cmd/internal/apptest"
)

func (h *history) checkOut(page string, err error) {
	h.t.Helper()
	apptest.Check(h.t, err)
	apptest.Check(h.t, h.stripe.Pay(apptest.SessionOf(page), fakestripe.GoodCard))
}

// payAndSpend ends at backedUpAt, in the next month.
func (h *history) payAndSpend() {
	t := h.t
	h.node.Adjust(h.Buyer.ID, 100)
	h.checkOut(h.payments.SetAutoTopUp(h.ctx, h.owner, h.buyer, &payments.AutoTopUp{Threshold: 50, Amount: decimal.NewFromInt(5), MonthlyCap: decimal.NewFromInt(5)}))
	h.await("customers WHERE card <> ''")
	h.spend(60)
	h.await("payments WHERE kind = 'auto_top_up' AND paid_at IS NOT NULL")

	// A dispute takes back credits that are spent. A plan pays the debt, and then the dispute is won.
	h.checkOut(h.payments.TopUp(h.ctx, h.owner, h.buyer, decimal.NewFromInt(10)))
	h.await("payments WHERE kind = 'top_up' AND paid_at IS NOT NULL")
	h.spend(700)
	dispute := apptest.Must(h.stripe.Dispute(h.stripe.Payments()[1].PaymentIntent, 1000, "needs_response"))(t)
	h.await("books WHERE debt > 0")
	h.node.Adjust(h.Buyer.ID, 500)
	apptest.Check(t, h.stripe.SetDisputeStatus(dispute, "won"))
	h.await("ledger_entries WHERE kind = 'restoration'")

	choice := payments.Choice{Plan: "basic", Blocks: 1}
	quote := apptest.Must(h.payments.Quote(h.ctx, h.owner, h.buyer, choice))(t)
	h.checkOut(h.payments.ChangePlan(h.ctx, h.owner, h.buyer, choice, payments.Agreed{Now: quote.Now, Monthly: quote.Monthly()}))
	h.await("customers WHERE subscription_id <> ''")
	h.node.Refund(h.Buyer.ID, h.spend(9).Header.Get("X-Request-Id")).Expect(t, http.StatusCreated)
	h.spend(h.node.Account(h.Buyer.ID).Credits.Remaining + 200)
	h.await("overage_sums")

	h.node.Clock.Set(backedUpAt)
	apptest.Check(t, h.node.Data.Ledger.OpenMonth(h.ctx))
	apptest.Check(t, h.payments.QueueDue(h.ctx))
	h.await("payments WHERE kind = 'renewal' AND paid_at IS NOT NULL")
	h.await("payments WHERE kind = 'overage' AND paid_at IS NOT NULL")
	h.await("usage_rollups")
}
