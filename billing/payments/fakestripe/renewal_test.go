package fakestripe_test

import (
	"testing"
	"time"

	"github.com/stripe/stripe-go/v76"

	"farebox/billing/payments/fakestripe"
)

func TestRenewal(t *testing.T) {
	w := newWorld(t, fakestripe.Config{})
	sub := must(w.api.Subscriptions.New(w.fromMay(fakestripe.GoodCard)))
	w.equal("at first", []any{w.status(), len(w.Invoices()), sub.CurrentPeriodEnd}, []any{"active", 0, date(time.May, 1).Unix()})

	w.goTo(date(time.May, 1))
	must(w.api.Subscriptions.Update(sub.ID, &stripe.SubscriptionParams{Metadata: map[string]string{"plan": "other"}}))
	draft := w.latestInvoice(sub.ID)
	w.equal("draft", []any{string(draft.Status), string(draft.BillingReason), draft.SubscriptionDetails.Metadata["plan"]}, []any{"draft", "subscription_cycle", "pro"})
	w.equal("the line's period", *draft.Lines.Data[0].Period, stripe.Period{Start: date(time.May, 1).Unix(), End: date(time.June, 1).Unix()})
	w.equal("the invoice's period", []int64{draft.PeriodStart, draft.PeriodEnd}, []int64{date(time.April, 16).Unix(), date(time.May, 1).Unix()})
	w.refused(errorOf(w.api.Invoices.Del(draft.ID, nil)), 400, "one-off")

	must(w.api.InvoiceItems.New(&stripe.InvoiceItemParams{Customer: &sub.Customer.ID, Amount: stripe.Int64(250), Currency: new("usd")}))
	w.goTo(date(time.July, 10))
	w.equal("paid", w.amountsPaid(), []int64{3000, 3250, 3000})
	w.equal("stamped when due", w.Payments()[1].At, date(time.June, 1).Add(time.Hour))
}

func TestAnniversaryBillingKeepsItsDay(t *testing.T) {
	w := newWorld(t, fakestripe.Config{})
	w.goTo(date(time.May, 31))
	params := w.fromMay(fakestripe.GoodCard)
	params.BillingCycleAnchor = nil
	must(w.api.Subscriptions.New(params))
	w.goTo(date(time.August, 1))
	var days []int
	for _, payment := range w.Payments() {
		days = append(days, payment.At.Day())
	}
	w.equal("days", days, []int{31, 30, 31})
}

func TestRetriesEndAsConfigured(t *testing.T) {
	for ending, inJune := range map[string]string{"past_due": "open", "unpaid": "draft", "canceled": "none"} {
		t.Run(ending, func(t *testing.T) {
			w := newWorld(t, fakestripe.Config{AfterRetries: ending})
			sub := must(w.api.Subscriptions.New(w.fromMay(fakestripe.DeclinedCard)))
			for attempts, dayOfMay := range []int{1, 4, 9} {
				w.goTo(date(time.May, dayOfMay).Add(time.Hour))
				w.equal("retrying", []any{w.status(), w.latestInvoice(sub.ID).AttemptCount}, []any{"past_due", int64(attempts + 1)})
			}
			w.equal("last retry", w.latestInvoice(sub.ID).NextPaymentAttempt, date(time.May, 16).Add(time.Hour).Unix())
			w.goTo(date(time.May, 17))
			may := w.latestInvoice(sub.ID)
			w.equal("ending", []any{w.status(), string(may.Status), may.AttemptCount, may.NextPaymentAttempt}, []any{ending, "open", int64(4), int64(0)})

			w.goTo(date(time.June, 2))
			june := append(w.Invoices(), fakestripe.Invoice{Status: "none"})[1]
			w.equal("June's invoice", june.Status, inJune)
			w.ok(w.PayInvoice(may.ID))
			w.equal("paid", w.amountsPaid(), []int64{3000})
			if ending == "past_due" {
				w.equal("while the newest is unpaid", w.status(), "past_due")
				w.ok(w.PayInvoice(june.ID))
				w.equal("afterwards", w.status(), "active")
			}
		})
	}
}

func TestARetryFallsBackOnTheCustomersCard(t *testing.T) {
	w := newWorld(t, fakestripe.Config{})
	params := w.fromMay(fakestripe.AuthenticationCard)
	sub := must(w.api.Subscriptions.New(params))
	w.goTo(date(time.May, 2))
	w.equal("intent", w.latestInvoice(sub.ID).PaymentIntent.Status, stripe.PaymentIntentStatusRequiresAction)
	w.equal("events", w.eventTypes("invoice.payment_"), []string{"failed", "action_required"})

	w.SetCards(sub.Customer.ID, fakestripe.GoodCard)
	must(w.api.Subscriptions.Update(sub.ID, &stripe.SubscriptionParams{DefaultPaymentMethod: new("")}))
	w.goTo(date(time.May, 5))
	w.equal("with no default card", w.status(), "past_due")
	must(w.api.Customers.Update(sub.Customer.ID, &stripe.CustomerParams{InvoiceSettings: &stripe.CustomerInvoiceSettingsParams{DefaultPaymentMethod: params.DefaultPaymentMethod}}))
	w.goTo(date(time.May, 10))
	w.equal("with the customer's", []any{w.status(), w.amountsPaid()}, []any{"active", []int64{3000}})
}

func TestAnUnpaidFirstInvoiceExpires(t *testing.T) {
	w := newWorld(t, fakestripe.Config{})
	params := w.fromMay(fakestripe.DeclinedCard)
	params.BillingCycleAnchor = nil
	w.equal("at first", must(w.api.Subscriptions.New(params)).Status, stripe.SubscriptionStatusIncomplete)
	w.wait(60 * day)
	w.equal("later", []any{w.status(), len(w.Invoices()), w.Invoices()[0].Status}, []any{"incomplete_expired", 1, "void"})
}

func TestCancelling(t *testing.T) {
	w := newWorld(t, fakestripe.Config{})
	atEnd, atOnce := must(w.api.Subscriptions.New(w.fromMay(fakestripe.GoodCard))), must(w.api.Subscriptions.New(w.fromMay(fakestripe.GoodCard)))
	w.goTo(date(time.May, 1).Add(time.Minute))
	must(w.api.Subscriptions.Update(atEnd.ID, &stripe.SubscriptionParams{CancelAtPeriodEnd: new(true)}))
	must(w.api.Subscriptions.Cancel(atOnce.ID, &stripe.SubscriptionCancelParams{Prorate: new(false)}))
	w.goTo(date(time.July, 2))
	w.equal("invoices", []any{len(w.Invoices()), w.Invoices()[0].Status, w.Invoices()[1].Status}, []any{2, "paid", "draft"})
	w.equal("ended", must(w.api.Subscriptions.Get(atEnd.ID, nil)).EndedAt, date(time.June, 1).Unix())
	w.equal("listed", len(w.api.Subscriptions.List(nil).SubscriptionList().Data), 0)
	w.equal("all", len(w.api.Subscriptions.List(&stripe.SubscriptionListParams{Status: new("all")}).SubscriptionList().Data), 2)
	w.refused(errorOf(w.api.Subscriptions.Update(atOnce.ID, &stripe.SubscriptionParams{CancelAtPeriodEnd: new(false)})), 400, "canceled")
	w.refused(errorOf(w.api.Subscriptions.Cancel(atOnce.ID, nil)), 404, "resource_missing")
}
