package fakestripe

import (
	"cmp"
	"slices"
)

type session struct {
	header
	Mode               string   `json:"mode"`
	Status             string   `json:"status"`
	PaymentStatus      string   `json:"payment_status"`
	URL                string   `json:"url,omitempty"`
	SuccessURL         string   `json:"success_url"`
	CancelURL          string   `json:"cancel_url,omitempty"`
	ExpiresAt          int64    `json:"expires_at"`
	Customer           string   `json:"customer,omitempty"`
	ClientReferenceID  string   `json:"client_reference_id,omitempty"`
	Currency           string   `json:"currency,omitempty"`
	AmountSubtotal     int64    `json:"amount_subtotal,omitempty"`
	AmountTotal        int64    `json:"amount_total,omitempty"`
	AutomaticTax       toggle   `json:"automatic_tax"`
	PaymentMethodTypes []string `json:"payment_method_types"`
	PaymentIntent      string   `json:"payment_intent,omitempty"`
	SetupIntent        string   `json:"setup_intent,omitempty"`
	TotalDetails       struct {
		AmountTax int64 `json:"amount_tax"`
	} `json:"total_details"`

	rows                      []pageRow
	notice                    string
	intentMetadata            map[string]string
	description, futureUsage  string
	asksAddress, savesAddress bool
}

func (s *Server) createSession(p *params) (any, error) {
	p.require("mode", "success_url")
	cs := &session{
		Mode:               p.oneOf("mode", "payment", "setup"),
		Status:             "open",
		SuccessURL:         p.address("success_url"),
		CancelURL:          p.address("cancel_url"),
		ExpiresAt:          p.between("expires_at", s.now+day, s.now+30*minute, s.now+day),
		Customer:           s.customers.idIn(p, "customer"),
		ClientReferenceID:  p.limited("client_reference_id", 200),
		Currency:           p.currency("currency"),
		AutomaticTax:       s.automaticTax(p, toggle{}),
		PaymentMethodTypes: p.array("payment_method_types", methodTypes()...),
		notice:             p.limited("custom_text[submit][message]", 1200),
	}
	p.limited("custom_text[after_submit][message]", 1200)
	metadata := p.metadata("metadata", nil)
	s.readManagedPayments(p)
	s.readCollection(p, cs)
	s.readMode(p, cs)
	if err := p.done(); err != nil {
		return nil, err
	}
	if cs.Mode == "payment" {
		if err := checkAmount("line_items", cs.AmountTotal, cs.Currency); err != nil {
			return nil, err
		}
	}
	if len(cs.PaymentMethodTypes) == 0 {
		// Left to the account's settings, which here include a method that settles late.
		cs.PaymentMethodTypes = []string{"card", "us_bank_account"}
	}

	cs.header = s.newHeader("cs_test", "checkout.session", metadata)
	cs.URL = s.url + "/checkout/" + cs.ID
	if cs.Mode == "setup" {
		cs.SetupIntent = s.newSetup(cs).ID
	}
	s.sessions.add(cs, cs.Customer)
	s.at(cs.ExpiresAt, func() {
		if cs.Status == "open" {
			s.expire(cs)
		}
	})
	return cs, nil
}

func (s *Server) readManagedPayments(p *params) {
	if s.config.RejectsManagedPayments {
		return
	}
	if p.boolean("managed_payments[enabled]", s.config.RequiresManagedPaymentsOff) {
		p.fail(invalid("", "Managed Payments is not supported on API version %s. Upgrade, or pass managed_payments[enabled]=false.", APIVersion))
	}
}

// readCollection reads what Checkout asks the customer for, and what it may write back to them.
func (s *Server) readCollection(p *params, cs *session) {
	cs.asksAddress = p.oneOf("billing_address_collection", "auto", "required") == "required" || cs.AutomaticTax.Enabled
	cs.savesAddress = p.oneOf("customer_update[address]", "auto", "never") == "auto"
	savesName := p.oneOf("customer_update[name]", "auto", "never") == "auto"
	asksTaxID := p.boolean("tax_id_collection[enabled]", false)
	switch payer := s.customers.byID[cs.Customer]; {
	case payer == nil:
		if p.has("customer_update") {
			p.fail(invalid("customer_update", "customer_update can only be used with customer."))
		}
	case asksTaxID && !savesName:
		p.fail(invalid("", "To collect the tax id of an existing customer, set customer_update[name] to auto."))
	case (asksTaxID || cs.AutomaticTax.Enabled) && payer.Address == nil && !cs.savesAddress:
		p.fail(invalid("", "The customer has no address: set customer_update[address] to auto.").withCode("customer_tax_location_invalid"))
	}
}

func (s *Server) readMode(p *params, cs *session) {
	setupMetadata := p.metadata("setup_intent_data[metadata]", nil)
	cs.intentMetadata = p.metadata("payment_intent_data[metadata]", nil)
	cs.description = cmp.Or(p.limited("payment_intent_data[description]", 1000), p.limited("setup_intent_data[description]", 1000))
	cs.futureUsage = p.oneOf("payment_intent_data[setup_future_usage]", "off_session", "on_session")
	p.oneOf("submit_type", "auto", "book", "donate", "pay")
	for _, item := range p.elements("line_items") {
		s.readLineItem(p, cs, item)
	}

	var refused []string
	if cs.Mode == "setup" {
		cs.PaymentStatus, cs.intentMetadata = "no_payment_required", setupMetadata
		refused = []string{"line_items", "payment_intent_data", "submit_type"}
		if cs.AutomaticTax.Enabled {
			refused = append(refused, "automatic_tax")
		}
		if len(cs.PaymentMethodTypes) == 0 {
			p.require("currency")
		}
	} else {
		cs.PaymentStatus, refused = "unpaid", []string{"setup_intent_data"}
		p.require("line_items")
	}
	if i := slices.IndexFunc(refused, p.has); i >= 0 {
		p.fail(invalid(refused[i], "You cannot pass %s in %s mode.", refused[i], cs.Mode))
	}
}
