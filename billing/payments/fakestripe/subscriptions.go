package fakestripe

import "cmp"

type subscription struct {
	header
	Status               string                 `json:"status"`
	Customer             string                 `json:"customer"`
	Currency             string                 `json:"currency"`
	Description          string                 `json:"description,omitempty"`
	Items                list[subscriptionItem] `json:"items"`
	CollectionMethod     string                 `json:"collection_method"`
	DefaultPaymentMethod string                 `json:"default_payment_method,omitempty"`
	AutomaticTax         toggle                 `json:"automatic_tax"`
	StartDate            int64                  `json:"start_date"`
	BillingCycleAnchor   int64                  `json:"billing_cycle_anchor"`
	CurrentPeriodStart   int64                  `json:"current_period_start"`
	CurrentPeriodEnd     int64                  `json:"current_period_end"`
	CancelAtPeriodEnd    bool                   `json:"cancel_at_period_end"`
	CancelAt             int64                  `json:"cancel_at,omitempty"`
	CanceledAt           int64                  `json:"canceled_at,omitempty"`
	EndedAt              int64                  `json:"ended_at,omitempty"`
	LatestInvoice        string                 `json:"latest_invoice,omitempty"`
	cycle                int                    // Months from the anchor to the end of this period.
}

func (sub *subscription) ended() bool {
	return sub.Status == "canceled" || sub.Status == "incomplete_expired"
}

func (sub *subscription) monthlyAmount() (amount int64) {
	for _, item := range sub.Items.Data {
		amount += item.amount()
	}
	return amount
}

func (s *Server) createSubscription(p *params) (any, error) {
	p.require("customer", "items")
	sub := &subscription{
		Status:             "active",
		Customer:           s.customers.idIn(p, "customer"),
		CollectionMethod:   cmp.Or(p.oneOf("collection_method", "charge_automatically"), "charge_automatically"),
		StartDate:          s.now,
		BillingCycleAnchor: p.integer("billing_cycle_anchor", s.now),
		CurrentPeriodStart: s.now,
	}
	proration, err := s.readSubscription(p, sub)
	if err != nil {
		return nil, err
	}
	anchored := sub.BillingCycleAnchor > s.now
	billsNow := !anchored || proration != "none"
	payer := s.customers.byID[sub.Customer]
	switch {
	case sub.BillingCycleAnchor < s.now:
		return nil, invalid("billing_cycle_anchor", "billing_cycle_anchor must be in the future.")
	case sub.BillingCycleAnchor > addMonths(s.now, 1):
		return nil, invalid("billing_cycle_anchor", "billing_cycle_anchor cannot be later than the next natural billing date (%d).", addMonths(s.now, 1))
	case billsNow && sub.monthlyAmount() > 0 && s.firstMethod(sub.DefaultPaymentMethod, payer.InvoiceSettings.DefaultPaymentMethod) == nil:
		return nil, errNoMethod()
	}

	sub.header = s.newHeader("sub", "subscription", sub.Metadata)
	if !anchored {
		sub.cycle = 1
	}
	sub.CurrentPeriodEnd = addMonths(sub.BillingCycleAnchor, sub.cycle)
	s.nameItems(sub)
	s.noteCancellation(sub)
	payer.Currency = sub.Currency
	s.subscriptions.add(sub, sub.Customer)
	s.at(sub.CurrentPeriodEnd, func() { s.renew(sub) })
	if billsNow {
		sub.Status = "incomplete"
	}
	s.emit("customer.subscription.created", sub)
	if billsNow {
		s.billFirstPeriod(sub)
	}
	return sub, nil
}

func (s *Server) updateSubscription(p *params) (any, error) {
	sub, err := s.subscriptions.find(p.id)
	if err != nil {
		return nil, err
	}
	changed, before := *sub, sub.Items.Data
	proration, err := s.readSubscription(p, &changed)
	switch {
	case err != nil:
		return nil, err
	case sub.ended():
		return nil, invalid("", "A canceled subscription cannot be updated.")
	case sub.Status == "incomplete" && p.has("items"):
		return nil, invalid("items", "The items of an incomplete subscription cannot be updated.")
	}
	s.nameItems(&changed)
	s.noteCancellation(&changed)
	replace(s, "customer.subscription.updated", sub, changed)
	if proration != "none" && s.prorate(sub, before) && proration == "always_invoice" {
		s.advance(s.subscriptionInvoice(sub, "subscription_update", nil))
	}
	return sub, nil
}

// readSubscription reads what creating and updating share, and ends the reading.
func (s *Server) readSubscription(p *params, sub *subscription) (proration string, err error) {
	sub.Metadata, sub.Description = p.metadata("metadata", sub.Metadata), p.text("description", sub.Description)
	sub.DefaultPaymentMethod = s.savedMethod(p, "default_payment_method", sub.Customer, sub.DefaultPaymentMethod)
	sub.AutomaticTax = s.automaticTax(p, sub.AutomaticTax)
	sub.CancelAtPeriodEnd = p.boolean("cancel_at_period_end", sub.CancelAtPeriodEnd)
	proration = p.oneOf("proration_behavior", "none", "create_prorations", "always_invoice")
	p.oneOf("payment_behavior", "allow_incomplete")
	p.boolean("off_session", false)
	s.readItems(p, sub)
	if err := p.done(); err != nil {
		return "", err
	}
	payer := s.customers.byID[sub.Customer]
	if err := payer.checkCurrency(sub.Currency); err != nil {
		return "", err
	}
	return proration, s.checkTaxLocation(sub.AutomaticTax, payer, sub.DefaultPaymentMethod)
}

func (s *Server) noteCancellation(sub *subscription) {
	if sub.CancelAtPeriodEnd {
		sub.CancelAt, sub.CanceledAt = sub.CurrentPeriodEnd, cmp.Or(sub.CanceledAt, s.now)
	} else {
		sub.CancelAt, sub.CanceledAt = 0, 0
	}
}

func (s *Server) listSubscriptions(p *params) (any, error) {
	status := p.oneOf("status", "active", "all", "canceled", "ended", "incomplete", "incomplete_expired", "past_due", "paused", "trialing", "unpaid")
	return s.subscriptions.list(p, s.customers.idIn(p, "customer"), func(sub *subscription) bool {
		switch status {
		case "":
			return sub.Status != "canceled"
		case "ended":
			return sub.ended()
		default:
			return status == "all" || status == sub.Status
		}
	})
}
