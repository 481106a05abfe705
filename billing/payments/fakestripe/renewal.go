package fakestripe

import (
	"net/http"
	"slices"
)

// CancelSubscription ends a subscription at once, as from Stripe's dashboard.
func (s *Server) CancelSubscription(id string) error {
	return change(s, &s.subscriptions, id, s.cancelNow)
}

func (s *Server) deleteSubscription(p *params) (any, error) {
	p.oneOf("prorate", "false")
	p.oneOf("invoice_now", "false")
	p.text("cancellation_details[comment]", "")
	sub, err := s.subscriptions.target(p)
	if err != nil {
		return nil, err
	}
	return sub, s.cancelNow(sub)
}

func (s *Server) cancelNow(sub *subscription) error {
	if sub.ended() {
		return invalid("id", "No such subscription: '%s'", sub.ID).withCode("resource_missing").withStatus(http.StatusNotFound)
	}
	for _, item := range s.pendingItems(sub.Customer, sub.Currency, sub.ID) {
		if item.Proration {
			s.removeInvoiceItem(item)
		}
	}
	sub.CancelAtPeriodEnd, sub.CancelAt, sub.CanceledAt = false, 0, s.now
	s.end(sub, "canceled")
	return nil
}

func (s *Server) end(sub *subscription, status string) {
	sub.Status, sub.EndedAt = status, s.now
	s.stopCollecting(sub)
	if status == "canceled" {
		s.emit("customer.subscription.deleted", sub)
	} else {
		s.emit("customer.subscription.updated", sub)
	}
}

// stopCollecting covers the subscription's own invoices and, once it is cancelled, all of the customer's that are finalized.
func (s *Server) stopCollecting(sub *subscription) {
	for _, in := range s.invoices.byOwner[sub.Customer] {
		if in.AutoAdvance && (in.Subscription == sub.ID || sub.Status == "canceled" && in.Status == "open") {
			s.setAutoAdvance(in, false)
			s.emit("invoice.updated", in)
		}
	}
}

func (s *Server) billFirstPeriod(sub *subscription) {
	in := s.subscriptionInvoice(sub, "subscription_create", sub.Items.Data)
	s.advance(in)
	s.at(s.now+23*hour, func() {
		if sub.Status == "incomplete" {
			s.void(in)
		}
	})
}

func (s *Server) renew(sub *subscription) {
	if sub.ended() {
		return
	}
	if sub.CancelAtPeriodEnd {
		s.end(sub, "canceled")
		if len(s.pendingItems(sub.Customer, sub.Currency, sub.ID)) > 0 {
			s.subscriptionInvoice(sub, "subscription_cycle", nil)
		}
		return
	}
	sub.cycle++
	sub.CurrentPeriodEnd = addMonths(sub.BillingCycleAnchor, sub.cycle)
	s.subscriptionInvoice(sub, "subscription_cycle", sub.Items.Data)
	sub.CurrentPeriodStart = s.now
	s.emit("customer.subscription.updated", sub)
	s.at(sub.CurrentPeriodEnd, func() { s.renew(sub) })
}

// subscriptionInvoice drafts an invoice for the pending invoice items, and for items until the period's end.
// As at Stripe, the invoice's own period looks back, and only its lines name the period that is paid for.
func (s *Server) subscriptionInvoice(sub *subscription, reason string, items []subscriptionItem) *invoice {
	in := s.newInvoice(sub.Customer, sub.Currency, nil)
	in.Subscription, in.BillingReason, in.AutomaticTax = sub.ID, reason, sub.AutomaticTax
	in.SubscriptionDetails.Metadata = sub.Metadata
	if reason == "subscription_cycle" {
		in.PeriodStart = sub.CurrentPeriodStart
	}
	s.includePending(in)
	for _, item := range slices.Backward(items) {
		s.addLine(in, &line{billed: s.restOfPeriod(sub, item), Type: "subscription"}, sub.Metadata)
	}
	s.setAutoAdvance(in, sub.Status != "unpaid")
	sub.LatestInvoice = in.ID
	s.emit("invoice.created", in)
	return in
}

func (s *Server) setStatus(sub *subscription, status string) {
	if sub.Status != status {
		sub.Status = status
		s.emit("customer.subscription.updated", sub)
	}
}

// followInvoices sets a subscription's status from its newest invoice that is neither a draft nor void.
func (s *Server) followInvoices(subscriptionID string) {
	sub := s.subscriptions.byID[subscriptionID]
	if sub == nil || sub.ended() {
		return
	}
	var newest *invoice
	for _, in := range s.invoices.byOwner[sub.Customer] {
		if in.Subscription == sub.ID && (in.Status == "open" || in.Status == "paid") {
			newest = in
		}
	}
	switch {
	case newest == nil && sub.Status == "incomplete":
		s.end(sub, "incomplete_expired")
	case newest == nil || newest.Status == "paid":
		s.setStatus(sub, "active")
	case newest.exhausted && s.config.AfterRetries == "canceled":
		_ = s.cancelNow(sub) // It refuses only a subscription that has ended.
	case newest.exhausted && s.config.AfterRetries == "unpaid":
		s.stopCollecting(sub)
		s.setStatus(sub, "unpaid")
	case newest.Attempted && sub.Status == "active":
		s.setStatus(sub, "past_due")
	}
}
