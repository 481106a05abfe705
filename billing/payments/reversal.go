package payments

import (
	"slices"

	"github.com/shopspring/decimal"
	"github.com/stripe/stripe-go/v76"

	"farebox/models"
)

// refundUnwanted sends back the payments that bought nothing. Stripe refunds a payment in full only once.
func (t *turn) refundUnwanted() error {
	return t.each(func(p *models.Payment) bool { return p.Status == models.PaymentRefunding }, func(payment *models.Payment) error {
		if payment.IntentID != "" {
			_, err := t.api.Refunds.New(&stripe.RefundParams{Params: within(t.ctx), PaymentIntent: &payment.IntentID, Metadata: t.marked(paymentKey, payment.ID.String())})
			if code := refusalIn(err).Code; err != nil && code != stripe.ErrorCodeChargeAlreadyRefunded && code != stripe.ErrorCodeChargeDisputed {
				return failed("refund a payment", err)
			}
		}
		payment.Status = models.PaymentRefunded
		return t.note(payment)
	})
}

func (t *turn) followReversals() error {
	return t.each(func(p *models.Payment) bool { return p.Nudges != p.SeenNudges }, func(payment *models.Payment) error {
		if payment.PaidAt == nil && payment.Status != models.PaymentStuck { // it gets a look when it is paid
			payment.SeenNudges = payment.Nudges
			return t.note(payment)
		}
		charge, returned, err := t.readReturned(payment.IntentID)
		if err != nil {
			return err
		}
		return t.write(func(c change) error {
			payment.SeenNudges, payment.ReceiptURL, payment.Total = payment.Nudges, charge.ReceiptURL, models.Cents(charge.Amount)
			if returned != payment.Returned || payment.DisturbedAt == nil && charge.Disputed {
				payment.DisturbedAt = &c.Now
			}
			grew := returned > payment.Returned
			payment.Returned = returned
			return t.reverse(c, payment, grew)
		}, payment)
	})
}

// readReturned sums what has gone back to the customer as things stand, since a refund can fail and a dispute be won.
func (t *turn) readReturned(intentID string) (charge *stripe.Charge, returned models.Cents, err error) {
	params := &stripe.PaymentIntentParams{Params: within(t.ctx)}
	params.AddExpand("latest_charge")
	intent, err := t.api.PaymentIntents.Get(intentID, params)
	if err != nil {
		return nil, 0, failed("read a payment", err)
	}
	if charge = intent.LatestCharge; charge == nil {
		return &stripe.Charge{Amount: intent.Amount}, 0, nil
	}
	var refunds []*stripe.Refund
	var disputes []*stripe.Dispute
	if charge.AmountRefunded > 0 {
		refunds, err = gather[stripe.Refund]("list the refunds", t.api.Refunds.List(&stripe.RefundListParams{ListParams: listWithin(t.ctx), PaymentIntent: &intentID}).Iter)
	}
	if err == nil && charge.Disputed {
		disputes, err = gather[stripe.Dispute]("list the disputes", t.api.Disputes.List(&stripe.DisputeListParams{ListParams: listWithin(t.ctx), PaymentIntent: &intentID}).Iter)
	}
	var sum int64
	for _, refund := range refunds {
		if refund.Status != stripe.RefundStatusFailed && refund.Status != stripe.RefundStatusCanceled {
			sum += refund.Amount
		}
	}
	for _, dispute := range disputes { // the warning statuses are only inquiries
		if slices.Contains([]stripe.DisputeStatus{stripe.DisputeStatusNeedsResponse, stripe.DisputeStatusUnderReview, stripe.DisputeStatusLost}, dispute.Status) {
			sum += dispute.Amount
		}
	}
	return charge, models.Cents(min(sum, charge.Amount)), err
}

// reverse works the whole share out afresh, and posts the difference from what has been taken back.
func (t *turn) reverse(c change, payment *models.Payment, grew bool) (err error) {
	switch {
	case payment.Status == models.PaymentRefunded && !payment.IsReturned():
		payment.Status, payment.Note = models.PaymentStuck, "It bought nothing, and its refund has failed. Pay the customer back by other means."
	case payment.Status == models.PaymentStuck && payment.IsReturned():
		payment.Status = models.PaymentRefunded
	}
	if payment.Status != models.PaymentPaid || payment.Total == 0 {
		return nil
	}
	if grew { // or the lower balance would charge the same card again
		if err := t.stopAutoTopUp(c, "A payment was refunded or disputed."); err != nil {
			return err
		}
	}
	if due := dueBack(payment); due < 0 {
		cause := models.Cause{PaymentID: payment.ID.String(), Reason: "The refund failed, or the dispute was closed"}
		payment.TakenBack, err = t.Ledger.Restore(c.Tx, c.book, payment.TakenBack, -due, cause)
	} else if due > 0 && !isSetAside(payment) {
		err = t.takeBack(c, payment, due)
	}
	if err != nil {
		return err
	}
	return t.applyPlan(c)
}

// dueBack is the share of a payment's credits whose money has gone back, less what has been taken back.
func dueBack(payment *models.Payment) int64 {
	if payment.Total == 0 {
		return 0
	}
	share, _ := decimal.NewFromInt(payment.Credits).Mul(payment.Returned.Decimal()).QuoRem(payment.Total.Decimal(), 0)
	return share.IntPart() - payment.TakenBack.Sum()
}

// takeBackRevived is for a plan that comes back within its month. What was refunded while it was away could not be taken then,
// and a renewal that was set aside now counts.
func (t *turn) takeBackRevived(c change) error {
	for _, payment := range slices.Backward(t.paidFor(t.month)) {
		due := dueBack(payment)
		if due <= 0 && !isSetAside(payment) {
			continue
		}
		if payment.Note = ""; due > 0 {
			if err := t.takeBack(c, payment, due); err != nil {
				return err
			}
		}
		if err := t.save(c.Tx, payment); err != nil {
			return err
		}
	}
	return nil
}

func (t *turn) takeBack(c change, payment *models.Payment, credits int64) (err error) {
	cause := models.Cause{PaymentID: payment.ID.String(), Reason: "The payment was refunded or disputed"}
	var entry models.Entry
	if buysMonth(payment) {
		kept, err := t.Ledger.KeptOfMonth(c.Tx, c.book, payment.Month)
		if credits = min(credits, t.reversible(payment, kept)); err != nil || credits == 0 {
			return err
		}
		if entry, err = c.book.ReverseMonth(c.Now, payment.Month, credits, cause); err != nil {
			return err
		}
	} else if entry, err = c.book.Reverse(c.Now, payment.GrantID, credits, cause); err != nil {
		return err
	}
	for _, move := range entry.Moves {
		payment.TakenBack = payment.TakenBack.Plus(move.Grant, -move.Credits)
	}
	return nil
}

// reversible is how much more can be taken back for a month's payment. What expired unused cannot be,
// and that counts against the month's latest payments first.
func (s *standing) reversible(payment *models.Payment, kept int64) int64 {
	paid := s.paidFor(payment.Month)
	lost := max(0, paid[len(paid)-1].BaseCredits+paid[len(paid)-1].Credits-kept)
	for _, each := range slices.Backward(paid) {
		rest := each.Credits - each.TakenBack.Sum()
		if each == payment {
			return max(0, rest-lost)
		}
		lost = max(0, lost-rest)
	}
	return 0
}
