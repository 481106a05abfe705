package payments

import "farebox/models"

// publish tells the customer of a payment, once for each type of event.
func publish(tx *models.Tx, kind models.EventType, payment *models.Payment) error {
	amount := payment.Amount
	if kind == models.EventPaymentSucceeded {
		amount = payment.Total
	}
	id := payment.ID.String()
	return tx.Publish(models.NewEvent(tx.Now, payment.AccountID, kind, string(kind)+" "+id, models.EventFacts{
		PaymentID: id, PaymentKind: payment.Kind, Amount: amount.Decimal().StringFixed(2), Currency: payment.Currency,
	}))
}

// wasJustPaid reports whether this transaction is the one that takes a payment in, and keeps it.
func wasJustPaid(tx *models.Tx, payment *models.Payment) bool {
	return payment.Status == models.PaymentPaid && payment.Total > 0 && payment.PaidAt != nil && payment.PaidAt.Equal(tx.Now)
}
