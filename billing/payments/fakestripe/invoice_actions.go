package fakestripe

// PayInvoice pays an open invoice as on its hosted page, with a good card that is not saved.
func (s *Server) PayInvoice(invoiceID string) error {
	return change(s, &s.invoices, invoiceID, s.payHosted)
}

func (s *Server) payHosted(in *invoice) error {
	if err := in.checkOpen(); err != nil {
		return err
	}
	return s.collect(in, s.newMethod(in.Customer, "card", GoodCard), false)
}

func (in *invoice) checkOpen() error {
	switch in.Status {
	case "open":
		return nil
	case "paid":
		return invalid("", "Invoice is already paid")
	default:
		return invalid("", "The invoice %s is %s, not open.", in.ID, in.Status)
	}
}

func (s *Server) finalizeInvoice(p *params) (any, error) {
	autoAdvance := p.boolean("auto_advance", false)
	in, err := s.invoices.target(p)
	if err != nil {
		return nil, err
	}
	if in.Status != "draft" {
		return nil, invalid("", "This invoice is already finalized.")
	}
	if p.has("auto_advance") {
		s.setAutoAdvance(in, autoAdvance)
	}
	s.finalize(in)
	return in, nil
}

func (s *Server) payInvoice(p *params) (any, error) {
	in, err := s.invoices.find(p.id)
	if err != nil {
		return nil, err
	}
	methodID := s.savedMethod(p, "payment_method", in.Customer, "")
	p.boolean("off_session", true)
	if err := p.done(); err != nil {
		return nil, err
	}
	if in.Status == "draft" {
		if s.finalize(in); in.Paid {
			return in, nil
		}
	}
	if err := in.checkOpen(); err != nil {
		return nil, err
	}
	method := s.methodFor(in, methodID)
	if method == nil {
		return nil, errNoMethod()
	}
	return in, s.collect(in, method, false)
}

func (s *Server) voidInvoice(p *params) (any, error) {
	in, err := s.invoices.target(p)
	if err != nil {
		return nil, err
	}
	if err := in.checkOpen(); err != nil {
		return nil, err
	}
	s.void(in)
	return in, nil
}

func (s *Server) void(in *invoice) {
	in.Status, in.StatusTransitions.VoidedAt = "void", s.now
	s.setAutoAdvance(in, false)
	s.cancelIntent(in.PaymentIntent)
	payer := s.customers.byID[in.Customer]
	s.setBalance(payer, payer.Balance+in.StartingBalance-in.EndingBalance)
	s.emit("invoice.updated", in)
	s.emit("invoice.voided", in)
	s.followInvoices(in.Subscription)
}
