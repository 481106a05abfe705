package fakestripe

import (
	"fmt"
	"slices"
)

// Pay completes a payment or setup session. The payment succeeds; card says how the card behaves later.
func (s *Server) Pay(sessionID string, card Card) error {
	return change(s, &s.sessions, sessionID, func(cs *session) error { return s.pay(cs, card) })
}

// PayLater completes a payment session with a bank debit, which leaves it unpaid until Settle.
// It fails if the session takes only cards.
func (s *Server) PayLater(sessionID string) error {
	return change(s, &s.sessions, sessionID, s.payLater)
}

// Settle ends the payment that PayLater began.
func (s *Server) Settle(sessionID string, succeeds bool) error {
	return change(s, &s.sessions, sessionID, func(cs *session) error { return s.settle(cs, succeeds) })
}

func (s *Server) settle(cs *session, succeeds bool) error {
	intent := s.intents.byID[cs.PaymentIntent]
	if intent == nil || intent.Status != "processing" {
		return fmt.Errorf("%s has no payment to settle", cs.ID)
	}
	pending := s.charges.byID[intent.LatestCharge]
	if !succeeds {
		s.failCharge(pending, invalid("", "The bank account has insufficient funds.").withCode("insufficient_funds"))
		s.emit("checkout.session.async_payment_failed", cs)
		return nil
	}
	s.capture(pending)
	cs.PaymentStatus = "paid"
	s.emit("checkout.session.async_payment_succeeded", cs)
	return nil
}

func (cs *session) checkOpen() error {
	if cs.Status != "open" {
		return invalid("", "The Checkout Session %s is %s, not open.", cs.ID, cs.Status)
	}
	return nil
}

// delayedType is the session's first payment method that settles late, or "".
func (cs *session) delayedType() string {
	i := slices.IndexFunc(cs.PaymentMethodTypes, func(kind string) bool { return kind != "card" && kind != "link" })
	if i < 0 || cs.Mode != "payment" {
		return ""
	}
	return cs.PaymentMethodTypes[i]
}

func (s *Server) pay(cs *session, card Card) error {
	if err := cs.checkOpen(); err != nil {
		return err
	}
	method := s.newMethod(cs.Customer, "card", card)
	if cs.Mode == "setup" {
		s.finishSetup(s.setups.byID[cs.SetupIntent], method)
	} else {
		s.capture(s.newCharge(s.sessionIntent(cs), method))
		cs.PaymentStatus = "paid"
	}
	s.complete(cs, method)
	return nil
}

func (s *Server) payLater(cs *session) error {
	if err := cs.checkOpen(); err != nil {
		return err
	}
	if cs.delayedType() == "" {
		return fmt.Errorf("%s allows no delayed payment", cs.ID)
	}
	intent, method := s.sessionIntent(cs), s.newMethod(cs.Customer, cs.delayedType(), GoodCard)
	s.emit("charge.pending", s.newCharge(intent, method))
	s.emit("payment_intent.processing", intent)
	s.complete(cs, method)
	if wait := s.config.SettlesAfter; wait > 0 {
		s.at(s.now+int64(wait.Seconds()), func() { _ = s.settle(cs, true) }) // fails only if Settle came first
	}
	return nil
}

// decline tries a bad card, which leaves the session open.
func (s *Server) decline(cs *session) error {
	if err := cs.checkOpen(); err != nil {
		return err
	}
	method := s.newMethod(cs.Customer, "card", DeclinedCard)
	if cs.Mode == "setup" {
		s.emit("setup_intent.setup_failed", s.setups.byID[cs.SetupIntent])
	} else {
		s.failCharge(s.newCharge(s.sessionIntent(cs), method), method.refusal())
	}
	return method.refusal()
}

// sessionIntent returns the session's PaymentIntent, which the first attempt to pay creates.
func (s *Server) sessionIntent(cs *session) *paymentIntent {
	if cs.PaymentIntent == "" {
		cs.PaymentIntent = s.addIntent(&paymentIntent{
			Amount: cs.AmountTotal, Currency: cs.Currency, Customer: cs.Customer, Description: cs.description,
			PaymentMethodTypes: cs.PaymentMethodTypes, SetupFutureUsage: cs.futureUsage, tax: cs.TotalDetails.AmountTax,
		}, cs.intentMetadata).ID
	}
	return s.intents.byID[cs.PaymentIntent]
}

func (s *Server) complete(cs *session, method *paymentMethod) {
	if cs.asksAddress {
		method.BillingDetails.Address = &address{"US", "10001"}
		if payer := s.customers.byID[cs.Customer]; cs.savesAddress && payer.Address == nil {
			payer.Address = method.BillingDetails.Address
			s.emit("customer.updated", payer)
		}
	}
	cs.Status, cs.URL = "complete", ""
	s.emit("checkout.session.completed", cs)
}

func (s *Server) expireSession(p *params) (any, error) {
	cs, err := s.sessions.target(p)
	if err != nil {
		return nil, err
	}
	if err := cs.checkOpen(); err != nil {
		return nil, err
	}
	s.expire(cs)
	return cs, nil
}

func (s *Server) expire(cs *session) {
	cs.Status, cs.URL = "expired", ""
	s.cancelIntent(cs.PaymentIntent)
	if setup := s.setups.byID[cs.SetupIntent]; setup != nil {
		setup.Status = "canceled"
		s.emit("setup_intent.canceled", setup)
	}
	s.emit("checkout.session.expired", cs)
}

func (s *Server) listSessions(p *params) (any, error) {
	intentID, status := p.str("payment_intent"), p.oneOf("status", "open", "complete", "expired")
	return s.sessions.list(p, s.customers.idIn(p, "customer"), func(cs *session) bool {
		return matches(intentID, cs.PaymentIntent) && matches(status, cs.Status)
	})
}
