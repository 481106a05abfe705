package fakestripe

import (
	"maps"
	"time"
)

// Payment is a successful charge. Amount includes Tax.
type Payment struct {
	PaymentIntent, Customer, Invoice string
	// Refunded leaves out failed refunds, and Disputed leaves out inquiries and disputes that were won.
	// They may overlap.
	Amount, Tax, Refunded, Disputed int64
	// Metadata is the PaymentIntent's, so it is empty when an invoice was paid.
	Metadata map[string]string
	At       time.Time
}

// Subscription is a subscription as it stands now. MonthlyAmount is before tax.
type Subscription struct {
	ID, Customer, Status string
	CancelAtPeriodEnd    bool
	MonthlyAmount        int64
}

// Invoice is an invoice as it stands now. Metadata is its own, not its subscription's.
type Invoice struct {
	ID, Customer, Subscription, Status string
	Subtotal                           int64
	Metadata                           map[string]string
}

// Payments returns every successful charge, oldest first.
func (s *Server) Payments() []Payment {
	s.lock()
	defer s.mu.Unlock()
	payments := make([]Payment, len(s.payments))
	for i, ch := range s.payments {
		payments[i] = Payment{
			PaymentIntent: ch.PaymentIntent, Customer: ch.Customer, Invoice: ch.Invoice,
			Amount: ch.Amount, Tax: s.intents.byID[ch.PaymentIntent].tax, Refunded: ch.AmountRefunded, Disputed: s.disputed(ch),
			Metadata: maps.Clone(ch.Metadata), At: time.Unix(ch.paidAt, 0).UTC(),
		}
	}
	return payments
}

// Subscriptions returns every subscription, oldest first.
func (s *Server) Subscriptions() (all []Subscription) {
	s.lock()
	defer s.mu.Unlock()
	for _, sub := range s.subscriptions.all() {
		all = append(all, Subscription{sub.ID, sub.Customer, sub.Status, sub.CancelAtPeriodEnd, sub.monthlyAmount()})
	}
	return all
}

// Invoices returns every invoice that has not been deleted, oldest first.
func (s *Server) Invoices() (all []Invoice) {
	s.lock()
	defer s.mu.Unlock()
	for _, in := range s.invoices.all() {
		all = append(all, Invoice{in.ID, in.Customer, in.Subscription, in.Status, in.Subtotal, maps.Clone(in.Metadata)})
	}
	return all
}

// change runs act on one object, under the lock.
func change[T object](s *Server, rows *table[T], id string, act func(T) error) error {
	s.lock()
	defer s.mu.Unlock()
	row, err := rows.find(id)
	if err != nil {
		return err
	}
	return act(row)
}
