package fakestripe

type setupIntent struct {
	header
	Status        string `json:"status"`
	Usage         string `json:"usage"`
	Customer      string `json:"customer,omitempty"`
	Description   string `json:"description,omitempty"`
	PaymentMethod string `json:"payment_method,omitempty"`
}

func (s *Server) newSetup(cs *session) *setupIntent {
	setup := &setupIntent{
		header: s.newHeader("seti", "setup_intent", cs.intentMetadata),
		Status: "requires_payment_method", Usage: "off_session", Customer: cs.Customer, Description: cs.description,
	}
	s.setups.add(setup, cs.Customer)
	s.emit("setup_intent.created", setup)
	return setup
}

func (s *Server) finishSetup(setup *setupIntent, method *paymentMethod) {
	s.attach(method, setup.Customer)
	setup.Status, setup.PaymentMethod = "succeeded", method.ID
	s.emit("setup_intent.succeeded", setup)
}
