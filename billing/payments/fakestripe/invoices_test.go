package fakestripe_test

import (
	"testing"
	"time"

	"github.com/stripe/stripe-go/v76"

	"farebox/billing/payments/fakestripe"
)

func (w *world) draft(customer, method string, amounts ...int64) string {
	in := must(w.api.Invoices.New(&stripe.InvoiceParams{Customer: &customer, Currency: new("usd"), DefaultPaymentMethod: &method}))
	for _, amount := range amounts {
		must(w.api.InvoiceItems.New(&stripe.InvoiceItemParams{Customer: &customer, Invoice: &in.ID, Amount: &amount, Currency: new("usd")}))
	}
	return in.ID
}

func TestOneOffInvoice(t *testing.T) {
	w := newWorld(t, fakestripe.Config{})
	customer, method := w.cardholder(fakestripe.DeclinedCard)
	id := w.draft(customer, method, 10, 20, 30, 40, 50, 60, 70, 80, 90, 100, 110, 120)
	in := must(w.api.Invoices.FinalizeInvoice(id, nil))
	w.equal("finalized", []any{in.Number, in.Total, len(in.Lines.Data), in.Lines.HasMore}, []any{"FAKE1-0001", int64(780), 10, true})
	var sum int64
	for lines := w.api.Invoices.ListLines(&stripe.InvoiceListLinesParams{Invoice: &id}); lines.Next(); {
		sum += lines.InvoiceLineItem().Amount
	}
	w.equal("all lines", sum, int64(780))
	w.refused(errorOf(w.api.InvoiceItems.New(&stripe.InvoiceItemParams{Customer: &customer, Invoice: &id, Amount: stripe.Int64(1)})), 400, "invoice_not_editable")
	w.refused(errorOf(w.api.Invoices.FinalizeInvoice(id, nil)), 400, "already finalized")
	w.refused(errorOf(w.api.Invoices.Del(id, nil)), 400, "draft")

	w.refused(errorOf(w.api.Invoices.Pay(id, nil)), 402, "card_declined")
	w.refused(errorOf(w.api.Invoices.Pay(id, nil)), 402, "card_declined")
	w.SetCards(customer, fakestripe.GoodCard)
	w.wait(30 * day)
	in = must(w.api.Invoices.Get(id, nil))
	w.equal("without auto_advance", []any{string(in.Status), in.AttemptCount}, []any{"open", int64(1)})

	must(w.api.Invoices.Update(id, &stripe.InvoiceParams{AutoAdvance: new(true)}))
	w.wait(time.Hour)
	in = must(w.api.Invoices.Get(id, &stripe.InvoiceParams{Expand: []*string{new("charge")}}))
	w.equal("with it", []any{in.AmountPaid, in.Charge.Invoice.ID, in.StatusTransitions.PaidAt}, []any{int64(780), id, w.now.Load()})
	w.refused(errorOf(w.api.Invoices.Pay(id, nil)), 400, "already paid")
	w.refused(errorOf(w.api.Invoices.VoidInvoice(id, nil)), 400, "already paid")
}

func TestASumUnderTheMinimumJoinsTheNextInvoice(t *testing.T) {
	w := newWorld(t, fakestripe.Config{})
	customer, method := w.cardholder(fakestripe.GoodCard)
	small := must(w.api.Invoices.FinalizeInvoice(w.draft(customer, method, 49), nil))
	w.equal("small", []any{string(small.Status), small.Charge == nil, small.AmountPaid}, []any{"paid", true, int64(0)})

	voided := must(w.api.Invoices.FinalizeInvoice(w.draft(customer, method, 900), &stripe.InvoiceFinalizeInvoiceParams{AutoAdvance: new(true)}))
	must(w.api.Invoices.VoidInvoice(voided.ID, nil))
	must(w.api.Invoices.Del(w.draft(customer, method, 800), nil))
	must(w.api.Invoices.Pay(w.draft(customer, method, 100), nil))
	w.wait(day)
	w.equal("paid", w.amountsPaid(), []int64{149})
	w.equal("items", len(w.api.InvoiceItems.List(&stripe.InvoiceItemListParams{Customer: &customer}).InvoiceItemList().Data), 3)
}

func TestTaxOnAnInvoiceNeedsAnAddress(t *testing.T) {
	w := newWorld(t, fakestripe.Config{})
	params := w.fromMay(fakestripe.GoodCard)
	params.AutomaticTax = &stripe.SubscriptionAutomaticTaxParams{Enabled: new(true)}
	w.refused(errorOf(w.api.Subscriptions.New(params)), 400, "customer_tax_location_invalid")
	w.ok(w.Pay(must(w.api.CheckoutSessions.New(&stripe.CheckoutSessionParams{
		Mode: new("setup"), Customer: params.Customer, Currency: new("usd"), SuccessURL: new("https://shop.test/done"),
		BillingAddressCollection: new("required"), CustomerUpdate: &stripe.CheckoutSessionCustomerUpdateParams{Address: new("auto")},
	})).ID, fakestripe.GoodCard))
	must(w.api.Subscriptions.New(params))
	w.goTo(date(time.May, 2))
	w.equal("amount, tax, subtotal", []int64{w.Payments()[0].Amount, w.Payments()[0].Tax, w.Invoices()[0].Subtotal}, []int64{3300, 300, 3000})
}
