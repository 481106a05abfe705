package fakestripe

import (
	"cmp"
	"slices"
)

type invoice struct {
	header
	Status               string      `json:"status"`
	Number               string      `json:"number,omitempty"`
	Customer             string      `json:"customer"`
	Subscription         string      `json:"subscription,omitempty"`
	Currency             string      `json:"currency"`
	Description          string      `json:"description,omitempty"`
	BillingReason        string      `json:"billing_reason"`
	CollectionMethod     string      `json:"collection_method"`
	DefaultPaymentMethod string      `json:"default_payment_method,omitempty"`
	AutomaticTax         toggle      `json:"automatic_tax"`
	AutoAdvance          bool        `json:"auto_advance"`
	Attempted            bool        `json:"attempted"`
	AttemptCount         int         `json:"attempt_count"`
	NextPaymentAttempt   int64       `json:"next_payment_attempt,omitempty"`
	PeriodStart          int64       `json:"period_start"`
	PeriodEnd            int64       `json:"period_end"`
	Lines                list[*line] `json:"lines"`
	Subtotal             int64       `json:"subtotal"`
	Tax                  int64       `json:"tax"`
	Total                int64       `json:"total"`
	TotalExcludingTax    int64       `json:"total_excluding_tax"`
	StartingBalance      int64       `json:"starting_balance"`
	EndingBalance        int64       `json:"ending_balance"`
	AmountDue            int64       `json:"amount_due"`
	AmountPaid           int64       `json:"amount_paid"`
	AmountRemaining      int64       `json:"amount_remaining"`
	Paid                 bool        `json:"paid"`
	PaymentIntent        string      `json:"payment_intent,omitempty"`
	Charge               string      `json:"charge,omitempty"`
	HostedInvoiceURL     string      `json:"hosted_invoice_url,omitempty"`
	StatusTransitions    struct {
		FinalizedAt int64 `json:"finalized_at,omitempty"`
		PaidAt      int64 `json:"paid_at,omitempty"`
		VoidedAt    int64 `json:"voided_at,omitempty"`
	} `json:"status_transitions"`
	SubscriptionDetails struct {
		Metadata map[string]string `json:"metadata"`
	} `json:"subscription_details"`

	lines     []*line
	exhausted bool // Its last retry has failed.
}

func (s *Server) newInvoice(customerID, currency string, metadata map[string]string) *invoice {
	in := &invoice{
		header: s.newHeader("in", "invoice", metadata),
		Status: "draft", Customer: customerID, Currency: currency, BillingReason: "manual",
		CollectionMethod: "charge_automatically", PeriodStart: s.now, PeriodEnd: s.now,
	}
	s.addUp(in)
	s.invoices.add(in, customerID)
	return in
}

func (s *Server) createInvoice(p *params) (any, error) {
	p.require("customer")
	payer, currency := s.customers.named(p, "customer"), p.currency("currency")
	p.oneOf("collection_method", "charge_automatically")
	autoAdvance, automaticTax := p.boolean("auto_advance", false), s.automaticTax(p, toggle{})
	pending := p.oneOf("pending_invoice_items_behavior", "exclude", "include")
	methodID := s.savedMethod(p, "default_payment_method", p.str("customer"), "")
	description, metadata := p.text("description", ""), p.metadata("metadata", nil)
	if err := p.done(); err != nil {
		return nil, err
	}
	if err := s.checkTaxLocation(automaticTax, payer, methodID); err != nil {
		return nil, err
	}
	in := s.newInvoice(payer.ID, cmp.Or(currency, payer.Currency, "usd"), metadata)
	in.Description, in.DefaultPaymentMethod, in.AutomaticTax = description, methodID, automaticTax
	if pending == "include" {
		s.includePending(in)
	}
	s.setAutoAdvance(in, autoAdvance)
	s.emit("invoice.created", in)
	return in, nil
}

func (s *Server) updateInvoice(p *params) (any, error) {
	in, err := s.invoices.find(p.id)
	if err != nil {
		return nil, err
	}
	autoAdvance := p.boolean("auto_advance", in.AutoAdvance)
	methodID := s.savedMethod(p, "default_payment_method", in.Customer, in.DefaultPaymentMethod)
	description, metadata := p.text("description", in.Description), p.metadata("metadata", in.Metadata)
	if err := p.done(); err != nil {
		return nil, err
	}
	if (in.Status == "paid" || in.Status == "void") && (p.has("auto_advance") || p.has("default_payment_method")) {
		return nil, invalid("", "The collection of a %s invoice cannot be changed.", in.Status).withCode("invoice_not_editable")
	}
	in.DefaultPaymentMethod, in.Description, in.Metadata = methodID, description, metadata
	s.setAutoAdvance(in, autoAdvance)
	s.emit("invoice.updated", in)
	return in, nil
}

func (s *Server) deleteInvoice(p *params) (any, error) {
	in, err := s.invoices.target(p)
	if err != nil {
		return nil, err
	}
	if in.Status != "draft" || in.Subscription != "" {
		return nil, invalid("", "Only a one-off draft invoice can be deleted.")
	}
	for _, l := range in.lines {
		s.removeInvoiceItem(s.invoiceItems.byID[l.InvoiceItem])
	}
	s.setAutoAdvance(in, false)
	s.invoices.remove(in.ID, in.Customer)
	s.emit("invoice.deleted", in)
	return deleted{in.ID, "invoice", true}, nil
}

func (s *Server) listInvoices(p *params) (any, error) {
	status, subscriptionID := p.oneOf("status", "draft", "open", "paid", "uncollectible", "void"), s.subscriptions.idIn(p, "subscription")
	return s.invoices.list(p, s.customers.idIn(p, "customer"), func(in *invoice) bool {
		return matches(status, in.Status) && matches(subscriptionID, in.Subscription)
	})
}

func (s *Server) listLines(p *params) (any, error) {
	in, err := s.invoices.find(p.id)
	if err != nil {
		return nil, err
	}
	return pageOf(p, slices.All(in.lines), func(*line) bool { return true })
}
