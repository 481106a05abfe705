package payments

import (
	"slices"
	"time"

	"github.com/stripe/stripe-go/v76"

	"farebox/models"
)

const monthLayout = "2006-01"

// adoptLostOverage takes over the invoices for months that restored data has yet to close, so that none is invoiced twice.
func (t *turn) adoptLostOverage() error {
	owed, err := t.overageOwed(t.DB.Read(t.ctx), &t.standing, t.month-1)
	if err != nil || owed <= 0 {
		return err
	}
	invoices, err := t.listInvoices()
	if err != nil {
		return err
	}
	for _, invoice := range slices.Backward(invoices) {
		start, err := time.Parse(monthLayout, invoice.Metadata[overageKey])
		id, isID := models.ParseID(invoice.Metadata[paymentKey])
		month := models.MonthOf(start)
		if err != nil || !isID || !t.isOurs(invoice.Metadata) || invoice.Status == stripe.InvoiceStatusDraft || month <= t.customer.OverageThrough {
			continue
		}
		adopted := t.add(models.Payment{Kind: models.PayOverage, Amount: models.Cents(invoice.Subtotal), Month: month, IsInvoiced: true, InvoiceID: invoice.ID})
		adopted.ID, adopted.CreatedAt = id, id.Time()
		if err := t.write(func(change) error { t.customer.OverageThrough = month; return nil }, adopted); err != nil {
			return err
		}
	}
	return nil
}

// adoptLostInvoice takes over the invoice of a payment that a backup had only begun, so that it is not made again.
func (t *turn) adoptLostInvoice(payment *models.Payment) error {
	if payment.InvoiceID != "" {
		return nil
	}
	invoices, err := t.listInvoices()
	found := slices.IndexFunc(invoices, func(invoice *stripe.Invoice) bool {
		return t.isOurs(invoice.Metadata) && invoice.Metadata[paymentKey] == payment.ID.String() && invoice.Status != stripe.InvoiceStatusDraft
	})
	if err != nil || found < 0 {
		return err
	}
	payment.InvoiceID = invoices[found].ID
	return t.note(payment)
}
