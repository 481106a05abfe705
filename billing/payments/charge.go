package payments

import (
	"fmt"
	"net/http"
	"slices"
	"time"

	"github.com/stripe/stripe-go/v76"

	"farebox/models"
)

const (
	// doubtWait is how long Stripe gets to show what became of a request that it answered with a 5xx.
	doubtWait = 10 * time.Minute
	// clockSlack covers the difference between our clock and Stripe's, in a list by time.
	clockSlack = 24 * time.Hour
)

// keyed is a request that Stripe acts on once, however often it is sent. Every caller first lists what
// exists, since Stripe forgets a key after a day.
func (t *turn) keyed(payment *models.Payment, step string) stripe.Params {
	return stripe.Params{Context: t.ctx, IdempotencyKey: new(fmt.Sprintf("%s-%s-%d", payment.ID, step, payment.Attempt))}
}

// isStored reports whether Stripe would answer the same key with the same error for a day.
func isStored(err error) bool {
	refusal := refusalIn(err)
	return refusal.HTTPStatusCode >= http.StatusInternalServerError || refusal.HTTPStatusCode == http.StatusBadRequest
}

// setback moves a payment on to a new key, if its old one is spoilt. A lost answer keeps the key.
func (t *turn) setback(payment *models.Payment, doing string, err error) error {
	if isStored(err) {
		payment.Attempt, payment.RetryAt = payment.Attempt+1, new(t.DB.Now().Add(doubtWait))
		if err := t.note(payment); err != nil {
			return err
		}
	}
	return failed(doing, err)
}

func (t *turn) mustWait(payment *models.Payment) bool {
	return payment.RetryAt != nil && t.DB.Now().Before(*payment.RetryAt)
}

// chargeCard sees an automatic top-up through. Stripe works out tax only on invoices, so with tax it is one.
func (t *turn) chargeCard(attempt *models.Payment) error {
	if attempt.IsInvoiced {
		return t.collect(attempt)
	}
	intents, err := t.intentsOf(attempt)
	switch {
	case err != nil:
		return err
	case len(intents) > 0:
		return t.followIntent(attempt, intents[0])
	case !t.stillWants(attempt):
		return t.withdrawCharge(attempt)
	}
	if t.mustWait(attempt) {
		return nil
	}
	intent, err := t.api.PaymentIntents.New(&stripe.PaymentIntentParams{
		Params: t.keyed(attempt, "charge"), Customer: &t.customer.StripeID, Amount: new(int64(attempt.Amount)), Currency: &attempt.Currency,
		PaymentMethod: &attempt.MethodID, PaymentMethodTypes: stripe.StringSlice([]string{"card"}), Confirm: new(true), OffSession: new(true),
		Description: new("Automatic top-up"), Metadata: t.marked(accountKey, t.account.ID.String(), paymentKey, attempt.ID.String()),
	})
	switch refusal := refusalIn(err); {
	case err == nil:
		return t.followIntent(attempt, intent)
	case refusal.Type == stripe.ErrorTypeCard:
		return t.declineAutoTopUp(attempt, whyDeclined(&refusal))
	case refusal.Type == stripe.ErrorTypeInvalidRequest && refusal.HTTPStatusCode == http.StatusBadRequest:
		t.Logger.Warn("an automatic top-up was refused", "account", t.account.ID, "error", failed("charge the card", err))
		return t.declineAutoTopUp(attempt, "The saved card could not be charged.")
	}
	return t.setback(attempt, "charge the card", err)
}

// intentsOf lists what Stripe has made of an automatic top-up, the newest first.
func (t *turn) intentsOf(attempt *models.Payment) ([]*stripe.PaymentIntent, error) {
	intents, err := gather[stripe.PaymentIntent]("list the payments", t.api.PaymentIntents.List(&stripe.PaymentIntentListParams{
		ListParams: listWithin(t.ctx), Customer: &t.customer.StripeID,
		CreatedRange: &stripe.RangeQueryParams{GreaterThanOrEqual: attempt.CreatedAt.Add(-clockSlack).Unix()},
	}).Iter)
	return slices.DeleteFunc(intents, func(intent *stripe.PaymentIntent) bool {
		return !t.isOurs(intent.Metadata) || intent.Metadata[paymentKey] != attempt.ID.String()
	}), err
}

// withdrawCharge first waits, since a request whose answer was lost may still be at work.
func (t *turn) withdrawCharge(attempt *models.Payment) error {
	switch {
	case attempt.Note != noteWithdrawn:
		attempt.Note, attempt.RetryAt = noteWithdrawn, new(t.DB.Now().Add(doubtWait))
		return t.note(attempt)
	case t.mustWait(attempt):
		return nil
	}
	return t.withdraw(attempt)
}

func (t *turn) followIntent(attempt *models.Payment, intent *stripe.PaymentIntent) error {
	switch intent.Status {
	case stripe.PaymentIntentStatusSucceeded:
		return t.write(func(c change) error {
			attempt.Note = ""
			markPaid(c, attempt, intent.ID, intent.Amount)
			return t.grantTopUp(c, attempt)
		}, attempt)
	case stripe.PaymentIntentStatusProcessing:
		attempt.Status, attempt.IntentID = models.PaymentPending, intent.ID
		return t.note(attempt)
	default:
		return t.declineAutoTopUp(attempt, whyDeclined(intent.LastPaymentError))
	}
}

func whyDeclined(refusal *stripe.Error) string {
	if refusal != nil && refusal.Code == stripe.ErrorCodeAuthenticationRequired {
		return "The card's bank wants each payment confirmed."
	}
	return "The card was declined."
}
