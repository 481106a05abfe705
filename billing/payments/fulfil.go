package payments

import (
	"fmt"

	"github.com/stripe/stripe-go/v76"

	"farebox/models"
)

func (t *turn) followCheckouts() error {
	if t.account.ClosedAt != nil {
		if err := t.closeCheckouts(); err != nil {
			return err
		}
	}
	return t.each(func(p *models.Payment) bool { return isOrder(p) && isOutstanding(p) }, t.followCheckout)
}

// followCheckout is the one way in which an order is fulfilled, for the webhook, the return page and reconciliation alike.
func (t *turn) followCheckout(order *models.Payment) error {
	if order.SessionID == "" {
		order.Status = models.PaymentCanceled
		return t.note(order)
	}
	params := &stripe.CheckoutSessionParams{Params: within(t.ctx)}
	params.AddExpand("payment_intent")
	params.AddExpand("setup_intent")
	session, err := t.api.CheckoutSessions.Get(order.SessionID, params)
	if err != nil {
		return failed("read a Checkout Session", err)
	}
	intent := session.PaymentIntent
	switch {
	case session.Status == stripe.CheckoutSessionStatusExpired:
		order.Status = models.PaymentCanceled
	case session.Status != stripe.CheckoutSessionStatusComplete:
		return nil
	case order.Kind == models.PayCard:
		return t.fulfilCard(order, session.SetupIntent)
	case intent == nil:
		order.Status, order.Note = models.PaymentStuck, "Checkout completed with no payment."
	case session.PaymentStatus == stripe.CheckoutSessionPaymentStatusPaid:
		return t.fulfil(order, session)
	case intent.Status == stripe.PaymentIntentStatusRequiresPaymentMethod || intent.Status == stripe.PaymentIntentStatusCanceled:
		order.Status, order.IntentID, order.Note = models.PaymentFailed, intent.ID, "The payment did not go through."
		return t.write(func(c change) error { return publish(c.Tx, models.EventPaymentFailed, order) }, order)
	case order.Status == models.PaymentPending:
		return nil
	default:
		order.Status, order.IntentID = models.PaymentPending, intent.ID
	}
	return t.note(order)
}

func (t *turn) fulfil(order *models.Payment, session *stripe.CheckoutSession) error {
	currency, subtotal := string(session.Currency), session.AmountSubtotal
	if converted := session.CurrencyConversion; converted != nil && converted.SourceCurrency != "" { // Adaptive Pricing
		currency, subtotal = string(converted.SourceCurrency), converted.AmountSubtotal
	}
	if currency != order.Currency || subtotal != int64(order.Amount) {
		order.Status, order.IntentID = models.PaymentStuck, session.PaymentIntent.ID
		order.Note = fmt.Sprintf("The order was for %s %s, but Stripe took %s %s. Nothing was granted.",
			order.Amount.Decimal().StringFixed(2), order.Currency, models.Cents(subtotal).Decimal().StringFixed(2), currency)
		return t.note(order)
	}
	if order.Kind == models.PayPlan {
		if err := t.keepCard(session.PaymentIntent.PaymentMethod); err != nil {
			return err
		}
	}
	return t.write(func(c change) error {
		markPaid(c, order, session.PaymentIntent.ID, session.AmountTotal)
		if order.Kind == models.PayTopUp {
			return t.grantTopUp(c, order)
		}
		return t.grantPlan(c, order)
	}, order)
}

// markPaid also asks for a look at its refunds, since one may have come before we heard of the payment.
func markPaid(c change, payment *models.Payment, intent string, total int64) {
	payment.Status, payment.IntentID, payment.Total, payment.PaidAt = models.PaymentPaid, intent, models.Cents(total), &c.Now
	if intent != "" {
		payment.SeenNudges = -1
	}
}

func sendBack(payment *models.Payment, why string) {
	payment.Status, payment.Note, payment.Credits = models.PaymentRefunding, why, 0
}

func (t *turn) grantTopUp(c change, payment *models.Payment) error {
	if t.account.ClosedAt != nil {
		sendBack(payment, "The account had been closed.")
		return nil
	}
	entry, err := c.book.TopUp(c.Now, payment.Credits, models.Cause{PaymentID: payment.ID.String(), Reason: "Paid " + inWords(payment.Amount, payment.Currency)})
	if models.HasCode(err, models.Conflict) {
		sendBack(payment, err.Error())
		return nil
	}
	if err == nil {
		payment.GrantID = entry.Moves[0].Grant
	}
	return err
}

// grantPlan gives the plan for the month in which the payment arrives, if it is still what that month lacks.
func (t *turn) grantPlan(c change, order *models.Payment) error {
	plan, paidSoFar, base := c.plans.Plan(order.Plan), models.Cents(0), c.book.On(c.Now, c.plans.DefaultPlan(), 0).Limit
	order.Status = models.PaymentOpen // so that it does not count itself
	if paid := t.paid(); paid != nil {
		paidSoFar, base = paid.Monthly(), paid.BaseCredits+paid.Credits
	}
	if plan == nil || isAssigned(c.book, c.plans) || t.awaitsRenewal() || paidSoFar+order.Amount != order.Monthly() {
		sendBack(order, "The plan or the month had changed before the payment arrived.")
		return nil
	}
	order.Status, order.Month, order.BaseCredits = models.PaymentPaid, t.month, base
	order.Credits = max(0, c.book.On(c.Now, plan, order.Blocks).Limit-base)
	t.customer.IsOverridden, t.customer.Forfeits = false, 0
	t.customer.Wish(order.Deal, t.month)
	return t.applyPlan(c)
}

func (t *turn) fulfilCard(order *models.Payment, setup *stripe.SetupIntent) error {
	if setup == nil || setup.Status != stripe.SetupIntentStatusSucceeded {
		order.Status, order.Note = models.PaymentFailed, "The card was not saved."
		return t.note(order)
	}
	if err := t.keepCard(setup.PaymentMethod); err != nil {
		return err
	}
	return t.write(func(c change) error {
		markPaid(c, order, "", 0)
		if order.Plan != "" && c.plans.Plan(order.Plan) != nil && !isAssigned(c.book, c.plans) {
			t.customer.IsOverridden, t.customer.Forfeits = false, 0
			t.customer.Wish(order.Deal, t.month)
		}
		return nil
	}, order)
}
