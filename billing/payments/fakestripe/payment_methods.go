package fakestripe

import (
	"net/http"
	"time"
)

// Card is how a saved card behaves when it is charged off-session.
type Card string

const (
	GoodCard           Card = "good"
	DeclinedCard       Card = "declined"
	AuthenticationCard Card = "authentication"
)

type paymentMethod struct {
	header
	Type           string       `json:"type"`
	Customer       string       `json:"customer,omitempty"`
	Card           *cardDetails `json:"card,omitempty"`
	BillingDetails struct {
		Address *address `json:"address"`
	} `json:"billing_details"`
	behaviour Card
}

type cardDetails struct {
	Brand    string `json:"brand"`
	Last4    string `json:"last4"`
	ExpMonth int    `json:"exp_month"`
	ExpYear  int    `json:"exp_year"`
}

// SetCards sets how all the customer's saved cards behave from now.
func (s *Server) SetCards(customerID string, card Card) {
	s.lock()
	defer s.mu.Unlock()
	for _, method := range s.methods.byOwner[customerID] {
		method.behaviour = card
	}
}

// newMethod makes a payment method that is not yet saved to the customer who entered it.
func (s *Server) newMethod(customerID, kind string, behaviour Card) *paymentMethod {
	method := &paymentMethod{header: s.newHeader("pm", "payment_method", nil), Type: kind, behaviour: behaviour}
	if kind == "card" {
		method.Card = &cardDetails{"visa", "4242", 12, time.Unix(s.now, 0).UTC().Year() + 5}
		switch behaviour {
		case DeclinedCard:
			method.Card.Last4 = "0341"
		case AuthenticationCard:
			method.Card.Last4 = "3184"
		}
	}
	s.methods.add(method, customerID)
	return method
}

func (s *Server) attach(method *paymentMethod, customerID string) {
	if customerID != "" {
		method.Customer = customerID
		s.emit("payment_method.attached", method)
	}
}

// refusal is the error that charging the method off-session meets, or nil.
func (m *paymentMethod) refusal() *apiError {
	err := &apiError{status: http.StatusPaymentRequired, Type: "card_error"}
	switch m.behaviour {
	case DeclinedCard:
		err.Code, err.DeclineCode, err.Message = "card_declined", "generic_decline", "Your card was declined."
	case AuthenticationCard:
		err.Code, err.DeclineCode = "authentication_required", "authentication_required"
		err.Message = "Your card was declined. This transaction requires authentication."
	default:
		return nil
	}
	return err
}

// savedMethod reads the id of a payment method that must be saved to the customer. An empty one unsets it.
func (s *Server) savedMethod(p *params, name, customerID, current string) string {
	id := p.text(name, current)
	if id == "" {
		return ""
	}
	if method := s.methods.byID[id]; method == nil {
		p.fail(noSuch(name, id))
	} else if method.Customer == "" || method.Customer != customerID {
		p.fail(invalid(name, "The payment method %s is not attached to this customer.", id))
	}
	return id
}

func (s *Server) firstMethod(ids ...string) *paymentMethod {
	for _, id := range ids {
		if id != "" {
			return s.methods.byID[id]
		}
	}
	return nil
}

func (s *Server) listMethods(p *params) (any, error) {
	customerID, kind := s.customers.idIn(p, "customer"), p.oneOf("type", methodTypes()...)
	return s.methods.list(p, customerID, func(m *paymentMethod) bool {
		return customerID != "" && m.Customer == customerID && matches(kind, m.Type)
	})
}

func methodTypes() []string {
	return []string{"card", "link", "acss_debit", "au_becs_debit", "bacs_debit", "sepa_debit", "us_bank_account"}
}
