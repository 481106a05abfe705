package fakestripe

import "slices"

type paymentIntent struct {
	header
	Status             string    `json:"status"`
	Amount             int64     `json:"amount"`
	AmountReceived     int64     `json:"amount_received"`
	Currency           string    `json:"currency"`
	Customer           string    `json:"customer,omitempty"`
	Description        string    `json:"description,omitempty"`
	Invoice            string    `json:"invoice,omitempty"`
	LatestCharge       string    `json:"latest_charge,omitempty"`
	LastPaymentError   *apiError `json:"last_payment_error"`
	PaymentMethod      string    `json:"payment_method,omitempty"`
	PaymentMethodTypes []string  `json:"payment_method_types"`
	SetupFutureUsage   string    `json:"setup_future_usage,omitempty"`
	tax                int64
}

func (s *Server) createIntent(p *params) (any, error) {
	p.require("amount", "currency")
	intent := &paymentIntent{
		Amount:             p.integer("amount", 0),
		Currency:           p.currency("currency"),
		Customer:           s.customers.idIn(p, "customer"),
		Description:        p.text("description", ""),
		PaymentMethodTypes: p.array("payment_method_types", methodTypes()...),
	}
	intent.PaymentMethod = s.savedMethod(p, "payment_method", intent.Customer, "")
	confirm, offSession := p.boolean("confirm", false), p.boolean("off_session", false)
	returnURL, metadata := p.address("return_url"), p.metadata("metadata", nil)
	if err := p.done(); err != nil {
		return nil, err
	}
	if err := checkAmount("amount", intent.Amount, intent.Currency); err != nil {
		return nil, err
	}
	method, automatic := s.methods.byID[intent.PaymentMethod], len(intent.PaymentMethodTypes) == 0
	if automatic {
		intent.PaymentMethodTypes = methodTypes()
	}
	switch {
	case offSession && !confirm:
		return nil, invalid("off_session", "off_session can only be used with confirm=true.")
	case confirm && method == nil:
		return nil, invalid("payment_method", "A PaymentIntent cannot be confirmed without a payment method.").withCode("payment_intent_unexpected_state")
	case confirm && automatic && !offSession && returnURL == "":
		return nil, invalid("return_url", "Automatic payment methods may redirect the customer, so return_url is required.")
	case method != nil && !slices.Contains(intent.PaymentMethodTypes, method.Type):
		return nil, invalid("payment_method", "This PaymentIntent does not allow a payment method of type %s.", method.Type)
	}

	s.addIntent(intent, metadata)
	if confirm {
		if refusal := s.confirm(intent, method, offSession); refusal != nil && intent.Status != "requires_action" {
			return nil, refusal
		}
	}
	return intent, nil
}

func (s *Server) addIntent(intent *paymentIntent, metadata map[string]string) *paymentIntent {
	intent.header, intent.Status = s.newHeader("pi", "payment_intent", metadata), "requires_payment_method"
	if intent.PaymentMethod != "" {
		intent.Status = "requires_confirmation"
	}
	s.intents.add(intent, intent.Customer)
	s.emit("payment_intent.created", intent)
	return intent
}

// confirm charges a saved method. A card that wants authentication fails at once if nobody can give it.
func (s *Server) confirm(intent *paymentIntent, method *paymentMethod, unattended bool) *apiError {
	refusal := method.refusal()
	if refusal == nil {
		s.capture(s.newCharge(intent, method))
		return nil
	}
	if method.behaviour == AuthenticationCard && !unattended {
		intent.Status, intent.PaymentMethod, intent.LastPaymentError = "requires_action", method.ID, nil
		s.emit("payment_intent.requires_action", intent)
	} else {
		s.failCharge(s.newCharge(intent, method), refusal)
	}
	withIntent := *refusal
	withIntent.PaymentIntent = intent
	return &withIntent
}

func (s *Server) cancelIntent(id string) {
	if intent := s.intents.byID[id]; intent != nil {
		intent.Status = "canceled"
		s.emit("payment_intent.canceled", intent)
	}
}

func (s *Server) listIntents(p *params) (any, error) {
	return s.intents.list(p, s.customers.idIn(p, "customer"), nil)
}
