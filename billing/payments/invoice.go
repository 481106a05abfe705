package payments

import (
	"fmt"
	"net/http"

	"github.com/stripe/stripe-go/v76"

	"farebox/models"
)

func (t *turn) listInvoices() ([]*stripe.Invoice, error) {
	return gather[stripe.Invoice]("list the invoices", t.api.Invoices.List(&stripe.InvoiceListParams{ListParams: listWithin(t.ctx), Customer: &t.customer.StripeID}).Iter)
}

// collect sees an invoice of our own through: a draft, its one item, finalizing, and a first try at the card.
// Each step is taken only if the invoice shows that it has not been, and an invoice can be paid only once.
func (t *turn) collect(payment *models.Payment) error {
	if err := t.adoptLostInvoice(payment); err != nil {
		return err
	}
	isWithdrawn := isAuto(payment) && !t.stillWants(payment)
	if isWithdrawn && payment.InvoiceID == "" {
		return t.withdraw(payment)
	}
	invoice, err := t.draftInvoice(payment)
	if err != nil || invoice == nil {
		return err
	}
	if isWithdrawn && invoice.Status != stripe.InvoiceStatusPaid && !isProcessing(invoice) {
		return t.withdrawInvoice(payment, invoice)
	}
	if invoice.Status == stripe.InvoiceStatusDraft {
		if invoice, err = t.finalize(payment, invoice); err != nil || invoice == nil {
			return err
		}
	}
	isDeclined := invoice.AttemptCount > 0 && !isProcessing(invoice)
	if invoice.Status == stripe.InvoiceStatusOpen && invoice.AttemptCount == 0 && payment.Status == models.PaymentOpen {
		paid, err := t.api.Invoices.Pay(invoice.ID, &stripe.InvoicePayParams{Params: within(t.ctx)})
		status := refusalIn(err).HTTPStatusCode
		if isDeclined = status == http.StatusPaymentRequired || status == http.StatusBadRequest; err == nil { // the latter if there is no card
			invoice = paid
		} else if !isDeclined {
			return failed("pay an invoice", err)
		}
	}
	if isAuto(payment) && isDeclined && invoice.Status == stripe.InvoiceStatusOpen { // nothing is owed for credits that were never given
		if invoice, err = t.api.Invoices.VoidInvoice(invoice.ID, &stripe.InvoiceVoidInvoiceParams{Params: within(t.ctx)}); err != nil {
			return failed("void an invoice", err)
		}
	}
	if err := t.followOwnInvoice(payment, invoice, isDeclined); err != nil || !isOverage(payment) {
		return err
	}
	return t.resumeCollection(invoice)
}

// withdrawInvoice is refused by Stripe if the invoice has been paid meanwhile.
func (t *turn) withdrawInvoice(attempt *models.Payment, invoice *stripe.Invoice) (err error) {
	if invoice.Status == stripe.InvoiceStatusDraft {
		_, err = t.api.Invoices.Del(invoice.ID, &stripe.InvoiceParams{Params: within(t.ctx)})
	} else if invoice.Status != stripe.InvoiceStatusVoid {
		_, err = t.api.Invoices.VoidInvoice(invoice.ID, &stripe.InvoiceVoidInvoiceParams{Params: within(t.ctx)})
	}
	if err != nil {
		return failed("withdraw an invoice", err)
	}
	return t.withdraw(attempt)
}

// draftInvoice is nil while it is too soon to try again.
func (t *turn) draftInvoice(payment *models.Payment) (invoice *stripe.Invoice, err error) {
	if payment.InvoiceID != "" {
		params := &stripe.InvoiceParams{Params: within(t.ctx)}
		params.AddExpand("payment_intent")
		invoice, err = t.api.Invoices.Get(payment.InvoiceID, params)
		if refusalIn(err).HTTPStatusCode != http.StatusNotFound {
			return invoice, failed("read an invoice", err)
		}
		payment.InvoiceID, payment.Attempt = "", payment.Attempt+1 // a draft that was deleted
	}
	if t.mustWait(payment) {
		return nil, nil //nolint:nilnil // see above
	}
	// A draft whose answer is lost stays an empty draft, which nothing collects.
	params := &stripe.InvoiceParams{
		Params: t.keyed(payment, "invoice"), Customer: &t.customer.StripeID, Currency: &payment.Currency, AutoAdvance: new(false),
		CollectionMethod: new("charge_automatically"), PendingInvoiceItemsBehavior: new("exclude"),
		Metadata: t.marked(accountKey, t.account.ID.String(), paymentKey, payment.ID.String()),
	}
	if isOverage(payment) {
		params.Metadata[overageKey] = payment.Month.Start().Format(monthLayout)
	}
	if t.CollectsTax && t.customer.Card != "" { // only then has Checkout asked for an address
		params.AutomaticTax = &stripe.InvoiceAutomaticTaxParams{Enabled: new(true)}
	}
	if invoice, err = t.api.Invoices.New(params); err != nil {
		return nil, t.setback(payment, "draft an invoice", err)
	}
	payment.InvoiceID = invoice.ID
	return invoice, t.note(payment)
}

// finalize fills a draft, and checks its sum before it can be collected.
func (t *turn) finalize(payment *models.Payment, draft *stripe.Invoice) (invoice *stripe.Invoice, err error) {
	if draft.Subtotal == 0 {
		if t.mustWait(payment) {
			return nil, nil //nolint:nilnil // it is too soon to try again
		}
		_, err := t.api.InvoiceItems.New(&stripe.InvoiceItemParams{
			Params: t.keyed(payment, "item"), Customer: &t.customer.StripeID, Invoice: &draft.ID, Amount: new(int64(payment.Amount)), Currency: &payment.Currency,
			Description: new(t.itemTitle(payment)), TaxBehavior: new(taxIsAdded),
		})
		if err != nil {
			return nil, t.setback(payment, "fill an invoice", err)
		}
		if draft, err = t.api.Invoices.Get(draft.ID, &stripe.InvoiceParams{Params: within(t.ctx)}); err != nil {
			return nil, failed("read an invoice", err)
		}
	}
	if draft.Subtotal != int64(payment.Amount) {
		_, err := t.api.Invoices.Del(draft.ID, &stripe.InvoiceParams{Params: within(t.ctx)})
		if err == nil {
			err = fmt.Errorf("it was for %d and not %d, so it will be made afresh", draft.Subtotal, payment.Amount)
		}
		return nil, failed("delete a draft", err)
	}
	// Stripe goes on trying the card for what is owed, but not for a top-up.
	invoice, err = t.api.Invoices.FinalizeInvoice(draft.ID, &stripe.InvoiceFinalizeInvoiceParams{Params: within(t.ctx), AutoAdvance: new(!isAuto(payment))})
	if err != nil {
		return nil, failed("finalize an invoice", err)
	}
	return invoice, nil
}

func (t *turn) itemTitle(payment *models.Payment) string {
	plans := t.Catalogs.Current().Catalog
	if isAuto(payment) {
		return topUpTitle(plans, payment.Credits)
	}
	return plans.Title() + ": overage to the end of " + payment.Month.String()
}

func isProcessing(invoice *stripe.Invoice) bool {
	return invoice.PaymentIntent != nil && invoice.PaymentIntent.Status == stripe.PaymentIntentStatusProcessing
}

func intentOf(invoice *stripe.Invoice) string {
	if invoice.PaymentIntent == nil {
		return ""
	}
	return invoice.PaymentIntent.ID
}

func (t *turn) followOwnInvoice(payment *models.Payment, invoice *stripe.Invoice, isDeclined bool) error {
	if isAuto(payment) && invoice.Status == stripe.InvoiceStatusVoid {
		return t.declineAutoTopUp(payment, whyDeclined(nil))
	}
	return t.write(func(c change) error {
		if invoice.Status != stripe.InvoiceStatusPaid {
			return t.followUnpaid(c, payment, invoice, isDeclined)
		}
		payment.InvoiceURL = invoice.HostedInvoiceURL
		if markPaid(c, payment, intentOf(invoice), invoice.AmountPaid); isAuto(payment) {
			return t.grantTopUp(c, payment)
		}
		return t.applyPlan(c)
	}, payment)
}

// followUnpaid tells the customer, once, of an invoice that could not be collected. Only voiding it ends the debt.
func (t *turn) followUnpaid(c change, payment *models.Payment, invoice *stripe.Invoice, isDeclined bool) error {
	payment.InvoiceURL = invoice.HostedInvoiceURL
	switch {
	case invoice.Status == stripe.InvoiceStatusVoid:
		payment.Status = models.PaymentCanceled
	case (isDeclined || invoice.Status == stripe.InvoiceStatusUncollectible) && payment.Status != models.PaymentUnpaid:
		payment.Status = models.PaymentUnpaid
		if err := publish(c.Tx, models.EventPaymentFailed, payment); err != nil {
			return err
		}
	}
	return t.applyPlan(c)
}
