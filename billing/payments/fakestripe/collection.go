package fakestripe

import "fmt"

func errNoMethod() *apiError {
	return invalid("", "This customer has no default payment method.").withCode("resource_missing")
}

// setAutoAdvance starts automatic collection, an hour from now, or stops it.
func (s *Server) setAutoAdvance(in *invoice, on bool) {
	if in.AutoAdvance == on {
		return
	}
	in.AutoAdvance, in.NextPaymentAttempt = on, 0
	if on {
		s.scheduleAttempt(in, hour)
	}
}

func (s *Server) scheduleAttempt(in *invoice, wait int64) {
	in.NextPaymentAttempt = s.now + wait
	s.at(in.NextPaymentAttempt, func() {
		if in.NextPaymentAttempt == s.now {
			s.advance(in)
		}
	})
}

// advance is one step of automatic collection. A failure is recorded on the invoice.
func (s *Server) advance(in *invoice) {
	if in.Status == "draft" {
		s.finalize(in)
	}
	if in.Status == "open" {
		_ = s.collect(in, s.methodFor(in, ""), true)
	}
}

func (s *Server) methodFor(in *invoice, chosen string) *paymentMethod {
	var ofSubscription string
	if sub := s.subscriptions.byID[in.Subscription]; sub != nil {
		ofSubscription = sub.DefaultPaymentMethod
	}
	return s.firstMethod(chosen, in.DefaultPaymentMethod, ofSubscription, s.customers.byID[in.Customer].InvoiceSettings.DefaultPaymentMethod)
}

// finalize opens a draft. A credit, or a sum too small to charge, goes to the customer's balance
// for their next invoice, and this one counts as paid.
func (s *Server) finalize(in *invoice) {
	payer := s.customers.byID[in.Customer]
	s.addUp(in)
	in.Status, in.StatusTransitions.FinalizedAt = "open", s.now
	in.Number, in.HostedInvoiceURL = fmt.Sprintf("%s-%04d", payer.InvoicePrefix, payer.NextInvoice), s.url+"/invoice/"+in.ID
	payer.NextInvoice++
	if owed := in.Total + in.StartingBalance; owed < minimumCharge(in.Currency) {
		in.EndingBalance, in.AmountDue, in.AmountRemaining = owed, 0, 0
	} else {
		in.PaymentIntent = s.addIntent(&paymentIntent{
			Amount: owed, Currency: in.Currency, Customer: in.Customer, Invoice: in.ID,
			Description: "Payment for invoice " + in.Number, PaymentMethodTypes: []string{"card"}, tax: in.Tax,
		}, nil).ID
	}
	s.setBalance(payer, in.EndingBalance)
	s.emit("invoice.updated", in)
	s.emit("invoice.finalized", in)
	if in.AmountDue == 0 {
		s.markPaid(in)
	}
}

func (s *Server) setBalance(payer *customer, balance int64) {
	if payer.Balance != balance {
		payer.Balance = balance
		s.emit("customer.updated", payer)
	}
}

// collect tries to pay an open invoice. Only the first attempt and the automatic ones move the retry schedule.
func (s *Server) collect(in *invoice, method *paymentMethod, automatic bool) error {
	counts := automatic || !in.Attempted
	if in.Attempted = true; counts {
		in.AttemptCount++
	}
	intent, refusal := s.intents.byID[in.PaymentIntent], errNoMethod()
	if method != nil {
		refusal = s.confirm(intent, method, false)
		in.Charge = intent.LatestCharge
	}
	if refusal == nil {
		s.markPaid(in)
		return nil
	}
	if counts && in.AutoAdvance {
		s.scheduleRetry(in)
	}
	s.emit("invoice.updated", in)
	s.emit("invoice.payment_failed", in)
	if intent.Status == "requires_action" {
		refusal.Code = "invoice_payment_intent_requires_action"
		s.emit("invoice.payment_action_required", in)
	}
	s.followInvoices(in.Subscription)
	return refusal
}

func (s *Server) scheduleRetry(in *invoice) {
	waits := []int64{3 * day, 5 * day, 7 * day}
	switch {
	case in.BillingReason == "subscription_create":
		s.setAutoAdvance(in, false)
	case in.AttemptCount > len(waits):
		in.exhausted = true
		s.setAutoAdvance(in, false)
	default:
		s.scheduleAttempt(in, waits[in.AttemptCount-1])
	}
}

func (s *Server) markPaid(in *invoice) {
	in.Status, in.Paid, in.Attempted, in.StatusTransitions.PaidAt = "paid", true, true, s.now
	in.AmountPaid, in.AmountRemaining = in.AmountDue, 0
	s.setAutoAdvance(in, false)
	s.emit("invoice.updated", in)
	s.emit("invoice.paid", in)
	s.emit("invoice.payment_succeeded", in)
	s.followInvoices(in.Subscription)
}
