package fakestripe

import (
	"cmp"
	"fmt"
)

type dispute struct {
	header
	Status             string `json:"status"`
	Amount             int64  `json:"amount"`
	Currency           string `json:"currency"`
	Charge             string `json:"charge"`
	PaymentIntent      string `json:"payment_intent"`
	Reason             string `json:"reason"`
	IsChargeRefundable bool   `json:"is_charge_refundable"`
}

// Dispute opens a dispute or, with a warning_* status, an inquiry. An amount of 0 is the whole charge.
// The amount may overlap a refund.
func (s *Server) Dispute(paymentIntentID string, amount int64, status string) (disputeID string, err error) {
	err = change(s, &s.intents, paymentIntentID, func(intent *paymentIntent) error {
		ch, err := s.paidCharge(intent)
		if err != nil {
			return err
		}
		if amount < 0 {
			return fmt.Errorf("a dispute cannot be for %d", amount)
		}
		if err := checkDisputeStatus(status); err != nil {
			return err
		}
		d := &dispute{
			header: s.newHeader("dp", "dispute", nil),
			Amount: cmp.Or(amount, ch.Amount), Currency: ch.Currency, Charge: ch.ID, PaymentIntent: intent.ID, Reason: "fraudulent",
		}
		s.disputes.add(d, intent.ID)
		ch.Disputed, disputeID = true, d.ID
		s.moveDispute(d, status, "charge.dispute.created")
		return nil
	})
	return disputeID, err
}

// SetDisputeStatus moves a dispute to any status: even a lost one can be won later.
func (s *Server) SetDisputeStatus(disputeID, status string) error {
	return change(s, &s.disputes, disputeID, func(d *dispute) error {
		err := checkDisputeStatus(status)
		if err == nil && status != d.Status {
			s.moveDispute(d, status, "charge.dispute.updated")
		}
		return err
	})
}

func checkDisputeStatus(status string) error {
	switch status {
	case "warning_needs_response", "warning_under_review", "warning_closed", "needs_response", "under_review", "won", "lost":
		return nil
	}
	return fmt.Errorf("%q is not a dispute's status", status)
}

func (d *dispute) holdsFunds() bool {
	return d.Status == "needs_response" || d.Status == "under_review" || d.Status == "lost"
}

func (s *Server) moveDispute(d *dispute, status, event string) {
	held := d.holdsFunds()
	d.Status = status
	d.IsChargeRefundable = !d.holdsFunds() && !s.charges.byID[d.Charge].Refunded
	s.emit(event, d)
	if d.holdsFunds() && !held {
		s.emit("charge.dispute.funds_withdrawn", d)
	}
	if status == "won" || status == "lost" || status == "warning_closed" {
		s.emit("charge.dispute.closed", d)
	}
	if held && !d.holdsFunds() {
		s.emit("charge.dispute.funds_reinstated", d)
	}
}

// disputed is what the charge's disputes have taken from the account.
func (s *Server) disputed(ch *charge) (amount int64) {
	for _, d := range s.disputes.byOwner[ch.PaymentIntent] {
		if d.holdsFunds() {
			amount += d.Amount
		}
	}
	return amount
}

func (s *Server) listDisputes(p *params) (any, error) {
	chargeID := s.charges.idIn(p, "charge")
	return s.disputes.list(p, s.intents.idIn(p, "payment_intent"), func(d *dispute) bool { return matches(chargeID, d.Charge) })
}
