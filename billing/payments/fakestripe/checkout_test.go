package fakestripe_test

import (
	"testing"
	"time"

	"github.com/stripe/stripe-go/v76"

	"farebox/billing/payments/fakestripe"
)

func TestCheckoutTakesTaxAndSavesTheCard(t *testing.T) {
	w := newWorld(t, fakestripe.Config{})
	customer := w.customer()
	params := order(customer, 2000)
	params.AutomaticTax = &stripe.CheckoutSessionAutomaticTaxParams{Enabled: new(true)}
	params.PaymentIntentData = &stripe.CheckoutSessionPaymentIntentDataParams{SetupFutureUsage: new("off_session"), Metadata: map[string]string{"order": "7"}}
	w.refused(errorOf(w.api.CheckoutSessions.New(params)), 400, "customer_update[address]")
	params.CustomerUpdate = &stripe.CheckoutSessionCustomerUpdateParams{Address: new("auto")}
	cs := must(w.api.CheckoutSessions.New(params))
	w.equal("before paying", []any{cs.PaymentIntent == nil, cs.AmountSubtotal, cs.AmountTotal}, []any{true, int64(2000), int64(2200)})

	w.ok(w.Pay(cs.ID, fakestripe.AuthenticationCard))
	w.equal("paying twice fails", w.Pay(cs.ID, fakestripe.GoodCard) != nil, true)
	cs = must(w.api.CheckoutSessions.Get(cs.ID, &stripe.CheckoutSessionParams{Expand: stripe.StringSlice([]string{"payment_intent.latest_charge", "payment_intent.payment_method"})}))
	intent := cs.PaymentIntent
	w.equal("paid", []any{string(cs.PaymentStatus), intent.LatestCharge.Paid, intent.PaymentMethod.Card.Last4}, []any{"paid", true, "3184"})
	w.equal("payments", w.Payments(), []fakestripe.Payment{{
		PaymentIntent: intent.ID, Customer: customer, Amount: 2200, Tax: 200, Metadata: map[string]string{"order": "7"}, At: date(time.April, 16),
	}})
	w.equal("found by its PaymentIntent", w.api.CheckoutSessions.List(&stripe.CheckoutSessionListParams{PaymentIntent: &intent.ID}).CheckoutSessionList().Data[0].ID, cs.ID)

	refusal := w.refused(errorOf(w.api.PaymentIntents.New(offSession(customer, intent.PaymentMethod.ID, 500))), 402, "authentication_required")
	w.equal("the failed intent", refusal.PaymentIntent.Status, stripe.PaymentIntentStatusRequiresPaymentMethod)
	w.equal("its error", refusal.PaymentIntent.LastPaymentError.Code, stripe.ErrorCodeAuthenticationRequired)
}

func TestACardIsSavedOnlyOnRequest(t *testing.T) {
	w := newWorld(t, fakestripe.Config{})
	customer := w.customer()
	w.ok(w.Pay(must(w.api.CheckoutSessions.New(order(customer, 500))).ID, fakestripe.GoodCard))
	w.equal("saved", len(w.api.PaymentMethods.List(&stripe.PaymentMethodListParams{Customer: &customer}).PaymentMethodList().Data), 0)
	method := must(w.api.PaymentIntents.Get(w.Payments()[0].PaymentIntent, nil)).PaymentMethod.ID
	w.refused(errorOf(w.api.PaymentIntents.New(offSession(customer, method, 500))), 400, "not attached")
}

func TestCheckoutLimitsAndExpiry(t *testing.T) {
	w := newWorld(t, fakestripe.Config{})
	customer := w.customer()
	w.refused(errorOf(w.api.CheckoutSessions.New(order(customer, 49))), 400, "amount_too_small")
	w.refused(errorOf(w.api.CheckoutSessions.New(order(customer, 100_000_000))), 400, "amount_too_large")
	params := order(customer, 50)
	params.ExpiresAt = new(w.now.Load() + 1799)
	w.refused(errorOf(w.api.CheckoutSessions.New(params)), 400, "expires_at")
	*params.ExpiresAt++
	lapses, closed := must(w.api.CheckoutSessions.New(params)), must(w.api.CheckoutSessions.New(params))
	must(w.api.CheckoutSessions.Expire(closed.ID, nil))
	w.wait(30 * time.Minute)
	w.refused(errorOf(w.api.CheckoutSessions.Expire(lapses.ID, nil)), 400, "expired")
	w.equal("paying fails", w.Pay(lapses.ID, fakestripe.GoodCard) != nil, true)
	w.equal("events", w.eventTypes("checkout.session."), []string{"expired", "expired"})
}

func TestManagedPayments(t *testing.T) {
	for _, config := range []fakestripe.Config{{}, {RequiresManagedPaymentsOff: true}, {RejectsManagedPayments: true}} {
		w := newWorld(t, config)
		params := order(w.customer(), 500)
		w.equal("refused without it", errorOf(w.api.CheckoutSessions.New(params)) != nil, config.RequiresManagedPaymentsOff)
		params.AddExtra("managed_payments[enabled]", "false")
		w.equal("refused with it", errorOf(w.api.CheckoutSessions.New(params)) != nil, config.RejectsManagedPayments)
	}
}

func TestDelayedPayments(t *testing.T) {
	w := newWorld(t, fakestripe.Config{})
	params := order(w.customer(), 500)
	good, bad := must(w.api.CheckoutSessions.New(params)).ID, must(w.api.CheckoutSessions.New(params)).ID
	w.ok(w.PayLater(good))
	w.ok(w.PayLater(bad))
	cs := must(w.api.CheckoutSessions.Get(good, nil))
	w.equal("before settling", []any{string(cs.Status), string(cs.PaymentStatus), len(w.Payments())}, []any{"complete", "unpaid", 0})
	w.ok(w.Settle(good, true))
	w.ok(w.Settle(bad, false))
	w.equal("settling twice fails", w.Settle(bad, true) != nil, true)
	w.equal("events", w.eventTypes("checkout.session."), []string{"completed", "completed", "async_payment_succeeded", "async_payment_failed"})
	w.equal("paid", w.amountsPaid(), []int64{500})

	refund := must(w.Refund(cs.PaymentIntent.ID, 0))
	w.equal("a bank refund", must(w.api.Refunds.Get(refund, nil)).Status, stripe.RefundStatusPending)
	w.wait(3 * day)
	w.equal("later", must(w.api.Refunds.Get(refund, nil)).Status, stripe.RefundStatusSucceeded)

	params.PaymentMethodTypes = []*string{new("card")}
	w.equal("a session for cards cannot be delayed", w.PayLater(must(w.api.CheckoutSessions.New(params)).ID) != nil, true)
}

func TestRefundsAndDisputes(t *testing.T) {
	w := newWorld(t, fakestripe.Config{})
	customer, method := w.cardholder(fakestripe.GoodCard)
	intent := must(w.api.PaymentIntents.New(offSession(customer, method, 1000))).ID
	reversed := func() []int64 { return []int64{w.Payments()[0].Refunded, w.Payments()[0].Disputed} }

	must(w.Refund(intent, 300))
	w.refused(errorOf(w.api.Refunds.New(&stripe.RefundParams{PaymentIntent: &intent, Amount: stripe.Int64(701)})), 400, "7.00 USD")
	rest := must(w.api.Refunds.New(&stripe.RefundParams{PaymentIntent: &intent}))
	w.refused(errorOf(w.api.Refunds.New(&stripe.RefundParams{PaymentIntent: &intent})), 400, "charge_already_refunded")
	w.TakeEvents()
	w.ok(w.FailRefund(rest.ID))
	w.equal("events", w.eventTypes(""), []string{"refund.updated", "charge.refund.updated"})
	newest := w.api.Refunds.List(&stripe.RefundListParams{PaymentIntent: &intent, Expand: []*string{new("data.charge")}}).RefundList().Data[0]
	w.equal("failed", []any{string(newest.Status), newest.Amount, newest.Charge.AmountRefunded}, []any{"failed", int64(700), int64(300)})

	dispute := must(w.Dispute(intent, 0, "warning_needs_response"))
	w.equal("during an inquiry", reversed(), []int64{300, 0})
	w.ok(w.SetDisputeStatus(dispute, "needs_response"))
	w.ok(w.SetDisputeStatus(dispute, "lost"))
	w.equal("when lost", reversed(), []int64{300, 1000})
	w.refused(errorOf(w.api.Refunds.New(&stripe.RefundParams{PaymentIntent: &intent})), 400, "charge_disputed")
	w.ok(w.SetDisputeStatus(dispute, "won"))
	w.equal("when won", reversed(), []int64{300, 0})
	w.equal("events", w.eventTypes("charge.dispute."), []string{"created", "updated", "funds_withdrawn", "updated", "closed", "updated", "closed", "funds_reinstated"})
	w.equal("listed", w.api.Disputes.List(&stripe.DisputeListParams{Charge: &rest.Charge.ID}).DisputeList().Data[0].Status, stripe.DisputeStatusWon)
	w.equal("an unknown status fails", w.SetDisputeStatus(dispute, "settled") != nil, true)
}
