package fakestripe

import (
	"cmp"
	"fmt"
)

// bankRefundDelay is how long the refund of a bank debit stays pending.
const bankRefundDelay = 3 * day

type refund struct {
	header
	Status        string `json:"status"`
	Amount        int64  `json:"amount"`
	Currency      string `json:"currency"`
	Charge        string `json:"charge"`
	PaymentIntent string `json:"payment_intent"`
	Reason        string `json:"reason,omitempty"`
	FailureReason string `json:"failure_reason,omitempty"`
}

// Refund refunds a payment as from Stripe's dashboard. An amount of 0 is all that is left.
// A payment that a dispute has taken money from cannot be refunded.
func (s *Server) Refund(paymentIntentID string, amount int64) (refundID string, err error) {
	err = change(s, &s.intents, paymentIntentID, func(intent *paymentIntent) error {
		made, err := s.refund(intent, amount, "", nil)
		if err == nil {
			refundID = made.ID
		}
		return err
	})
	return refundID, err
}

// FailRefund makes a pending or succeeded refund fail, which returns its money to the account.
func (s *Server) FailRefund(refundID string) error {
	return change(s, &s.refunds, refundID, func(re *refund) error {
		if re.Status == "failed" {
			return fmt.Errorf("%s has already failed", re.ID)
		}
		ch := s.charges.byID[re.Charge]
		ch.AmountRefunded, ch.Refunded = ch.AmountRefunded-re.Amount, false
		re.FailureReason = "expired_or_canceled_card"
		s.setRefundStatus(re, "failed")
		return nil
	})
}

func (s *Server) createRefund(p *params) (any, error) {
	intent, ch := s.intents.named(p, "payment_intent"), s.charges.named(p, "charge")
	amount, metadata := p.between("amount", 0, 1, maxAmount), p.metadata("metadata", nil)
	reason := p.oneOf("reason", "duplicate", "fraudulent", "requested_by_customer")
	if (intent == nil) == (ch == nil) {
		p.fail(invalid("", "Give exactly one of payment_intent and charge.").withCode("parameter_missing"))
	}
	if err := p.done(); err != nil {
		return nil, err
	}
	if ch != nil {
		if !ch.Paid {
			return nil, invalid("charge", "The charge %s did not succeed.", ch.ID)
		}
		intent = s.intents.byID[ch.PaymentIntent]
	}
	return s.refund(intent, amount, reason, metadata)
}

func (s *Server) refund(intent *paymentIntent, amount int64, reason string, metadata map[string]string) (*refund, error) {
	ch, err := s.paidCharge(intent)
	if err != nil {
		return nil, err
	}
	left := ch.Amount - ch.AmountRefunded
	switch amount = cmp.Or(amount, left); {
	case left == 0:
		return nil, invalid("", "Charge %s has already been refunded.", ch.ID).withCode("charge_already_refunded")
	case s.disputed(ch) > 0:
		return nil, invalid("", "Charge %s has been charged back, and cannot be refunded.", ch.ID).withCode("charge_disputed")
	case amount < 0 || amount > left:
		return nil, invalid("amount", "The refund must be positive and at most the %s left on the charge.", formatMoney(left, ch.Currency))
	}
	re := &refund{
		header: s.newHeader("re", "refund", metadata),
		Status: "succeeded", Amount: amount, Currency: ch.Currency, Charge: ch.ID, PaymentIntent: intent.ID, Reason: reason,
	}
	if ch.Details.Card == nil {
		re.Status = "pending"
		s.at(s.now+bankRefundDelay, func() {
			if re.Status == "pending" {
				s.setRefundStatus(re, "succeeded")
			}
		})
	}
	s.refunds.add(re, intent.ID)
	ch.AmountRefunded, ch.Refunded = ch.AmountRefunded+amount, amount == left
	s.emit("refund.created", re)
	s.emit("charge.refunded", ch)
	return re, nil
}

func (s *Server) setRefundStatus(re *refund, status string) {
	re.Status = status
	s.emit("refund.updated", re)
	s.emit("charge.refund.updated", re)
}

func (s *Server) listRefunds(p *params) (any, error) {
	chargeID := s.charges.idIn(p, "charge")
	return s.refunds.list(p, s.intents.idIn(p, "payment_intent"), func(re *refund) bool { return matches(chargeID, re.Charge) })
}
