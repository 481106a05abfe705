package fakestripe

import "fmt"

type charge struct {
	header
	Status         string `json:"status"`
	Amount         int64  `json:"amount"`
	AmountCaptured int64  `json:"amount_captured"`
	AmountRefunded int64  `json:"amount_refunded"`
	Currency       string `json:"currency"`
	Paid           bool   `json:"paid"`
	Captured       bool   `json:"captured"`
	Refunded       bool   `json:"refunded"`
	Disputed       bool   `json:"disputed"`
	Customer       string `json:"customer,omitempty"`
	Description    string `json:"description,omitempty"`
	Invoice        string `json:"invoice,omitempty"`
	PaymentIntent  string `json:"payment_intent"`
	PaymentMethod  string `json:"payment_method"`
	ReceiptURL     string `json:"receipt_url,omitempty"`
	FailureCode    string `json:"failure_code,omitempty"`
	FailureMessage string `json:"failure_message,omitempty"`
	Details        struct {
		Type string       `json:"type"`
		Card *cardDetails `json:"card,omitempty"`
	} `json:"payment_method_details"`
	paidAt int64
}

// newCharge starts an attempt to pay, which capture or failCharge ends.
func (s *Server) newCharge(intent *paymentIntent, method *paymentMethod) *charge {
	ch := &charge{
		header: s.newHeader("ch", "charge", intent.Metadata),
		Status: "pending", Amount: intent.Amount, Currency: intent.Currency, Customer: intent.Customer,
		Description: intent.Description, Invoice: intent.Invoice, PaymentIntent: intent.ID, PaymentMethod: method.ID,
	}
	ch.Details.Type, ch.Details.Card = method.Type, method.Card
	s.charges.add(ch, ch.Customer)
	intent.Status, intent.LatestCharge, intent.PaymentMethod, intent.LastPaymentError = "processing", ch.ID, method.ID, nil
	return ch
}

func (s *Server) capture(ch *charge) {
	ch.Status, ch.Paid, ch.Captured, ch.AmountCaptured = "succeeded", true, true, ch.Amount
	ch.ReceiptURL, ch.paidAt = s.url+"/receipt/"+ch.ID, s.now
	s.payments = append(s.payments, ch)
	intent := s.intents.byID[ch.PaymentIntent]
	intent.Status, intent.AmountReceived = "succeeded", ch.Amount
	if intent.SetupFutureUsage != "" {
		s.attach(s.methods.byID[ch.PaymentMethod], intent.Customer)
	}
	s.emit("charge.succeeded", ch)
	s.emit("payment_intent.succeeded", intent)
}

func (s *Server) failCharge(ch *charge, cause *apiError) {
	cause.Charge = ch.ID
	ch.Status, ch.FailureCode, ch.FailureMessage = "failed", cause.Code, cause.Message
	intent := s.intents.byID[ch.PaymentIntent]
	intent.Status, intent.PaymentMethod, intent.LastPaymentError = "requires_payment_method", "", cause
	s.emit("charge.failed", ch)
	s.emit("payment_intent.payment_failed", intent)
}

func (s *Server) paidCharge(intent *paymentIntent) (*charge, error) {
	if intent.Status != "succeeded" {
		return nil, fmt.Errorf("the PaymentIntent %s has no successful charge", intent.ID)
	}
	return s.charges.byID[intent.LatestCharge], nil
}
