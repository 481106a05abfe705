package fakestripe

import (
	"strconv"
	"strings"
)

type customer struct {
	header
	Email           string   `json:"email,omitempty"`
	Name            string   `json:"name,omitempty"`
	Description     string   `json:"description,omitempty"`
	Address         *address `json:"address"`
	Balance         int64    `json:"balance"`
	Currency        string   `json:"currency,omitempty"`
	InvoicePrefix   string   `json:"invoice_prefix"`
	NextInvoice     int      `json:"next_invoice_sequence"`
	InvoiceSettings struct {
		DefaultPaymentMethod string `json:"default_payment_method,omitempty"`
	} `json:"invoice_settings"`
}

type address struct {
	Country    string `json:"country"`
	PostalCode string `json:"postal_code"`
}

func (s *Server) createCustomer(p *params) (any, error) {
	c := &customer{NextInvoice: 1}
	if err := s.readCustomer(p, c); err != nil {
		return nil, err
	}
	c.header = s.newHeader("cus", "customer", c.Metadata)
	c.InvoicePrefix = "FAKE" + strconv.Itoa(len(s.customers.all())+1)
	s.customers.add(c, "")
	s.emit("customer.created", c)
	return c, nil
}

func (s *Server) updateCustomer(p *params) (any, error) {
	c, err := s.customers.find(p.id)
	if err != nil {
		return nil, err
	}
	changed := *c
	if err := s.readCustomer(p, &changed); err != nil {
		return nil, err
	}
	return replace(s, "customer.updated", c, changed), nil
}

func (s *Server) readCustomer(p *params, c *customer) error {
	c.Email, c.Name = p.text("email", c.Email), p.text("name", c.Name)
	c.Description = p.text("description", c.Description)
	c.Metadata = p.metadata("metadata", c.Metadata)
	settings := &c.InvoiceSettings
	settings.DefaultPaymentMethod = s.savedMethod(p, "invoice_settings[default_payment_method]", c.ID, settings.DefaultPaymentMethod)
	if c.Email != "" && !strings.Contains(c.Email, "@") {
		p.fail(invalid("email", "Invalid email address: %s", c.Email).withCode("email_invalid"))
	}
	return p.done()
}

func (s *Server) listCustomers(p *params) (any, error) {
	email := p.str("email")
	return s.customers.list(p, "", func(c *customer) bool { return matches(email, c.Email) })
}

// checkCurrency holds a customer to the currency in which they were first billed.
func (c *customer) checkCurrency(currency string) error {
	if !matches(c.Currency, currency) {
		return invalid("currency", "This customer is billed in %s, and currencies cannot be combined.", c.Currency)
	}
	return nil
}
