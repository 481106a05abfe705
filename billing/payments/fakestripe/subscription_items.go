package fakestripe

import (
	"fmt"
	"slices"
)

const maxItems = 20

type subscriptionItem struct {
	header
	Subscription string `json:"subscription"`
	Price        *price `json:"price"`
	Quantity     int64  `json:"quantity"`
}

func (item subscriptionItem) amount() int64 { return item.Price.UnitAmount * item.Quantity }

// readItems applies the request's changes to a copy of the subscription's items.
func (s *Server) readItems(p *params, sub *subscription) {
	items := slices.Clone(sub.Items.Data)
	for _, name := range p.elements("items") {
		items = s.readItem(p, name, items)
	}
	if p.err != nil {
		return
	}
	if len(items) == 0 || len(items) > maxItems {
		p.fail(invalid("items", "A subscription must have from 1 to %d items.", maxItems))
		return
	}
	sub.Items, sub.Currency = firstOf(items, maxItems), items[0].Price.Currency
	for i, item := range items {
		if item.Price.Currency != sub.Currency {
			p.fail(invalid("items", "All of a subscription's prices must have one currency."))
		}
		if slices.ContainsFunc(items[:i], func(other subscriptionItem) bool { return other.Price == item.Price }) {
			p.fail(invalid("items", "Another item of this subscription already uses the price %s.", item.Price.ID))
		}
	}
}

func (s *Server) readItem(p *params, name string, items []subscriptionItem) []subscriptionItem {
	id, sold := p.str(name+"[id]"), s.prices.named(p, name+"[price]")
	quantity, remove := p.between(name+"[quantity]", -1, 0, maxAmount), p.boolean(name+"[deleted]", false)
	i := slices.IndexFunc(items, func(item subscriptionItem) bool { return item.ID == id })
	switch {
	case id == "":
		if p.require(name + "[price]"); remove {
			p.require(name + "[id]")
		}
		i, items = len(items), append(items, subscriptionItem{})
	case i < 0:
		p.fail(noSuch(name+"[id]", id))
		p.metadata(name+"[metadata]", nil)
		return items
	case remove:
		return slices.Delete(items, i, i+1)
	}
	item := &items[i]
	item.Metadata = p.metadata(name+"[metadata]", item.Metadata)
	if sold != nil && sold != item.Price {
		if sold.Recurring == nil || !sold.Active {
			p.fail(invalid(name+"[price]", "A subscription takes only active recurring prices."))
		}
		item.Price, item.Quantity = sold, 1
	}
	if quantity >= 0 {
		item.Quantity = quantity
	}
	return items
}

// nameItems gives ids to new items, once the request is known to succeed.
func (s *Server) nameItems(sub *subscription) {
	for i := range sub.Items.Data {
		if item := &sub.Items.Data[i]; item.ID == "" {
			item.header, item.Subscription = s.newHeader("si", "subscription_item", item.Metadata), sub.ID
		}
	}
}

// restOfPeriod is the item's line from now to the end of the period, prorated to the second.
func (s *Server) restOfPeriod(sub *subscription, item subscriptionItem) billed {
	month := sub.CurrentPeriodEnd - addMonths(sub.BillingCycleAnchor, sub.cycle-1)
	left := sub.CurrentPeriodEnd - s.now
	return billed{
		Amount: share(item.amount(), left, month), Currency: sub.Currency, Price: item.Price, Quantity: item.Quantity,
		Description: fmt.Sprintf("%d × %s", item.Quantity, s.products.byID[item.Price.Product].Name),
		Period:      period{s.now, sub.CurrentPeriodEnd}, Proration: left != month,
		Subscription: sub.ID, SubscriptionItem: item.ID, taxBehavior: item.Price.TaxBehavior,
	}
}

// prorate credits the unused time of changed items and debits their remaining time, as pending invoice items.
func (s *Server) prorate(sub *subscription, before []subscriptionItem) (prorated bool) {
	post := func(items, unless []subscriptionItem, sign int64, words string) {
		for _, item := range items {
			if slices.ContainsFunc(unless, func(other subscriptionItem) bool {
				return other.ID == item.ID && other.Price == item.Price && other.Quantity == item.Quantity
			}) {
				continue
			}
			part := s.restOfPeriod(sub, item)
			part.Amount, part.Description, part.Proration = sign*part.Amount, words+part.Description, true
			s.addInvoiceItem(&invoiceItem{billed: part, Customer: sub.Customer}, nil)
			prorated = true
		}
	}
	post(before, sub.Items.Data, -1, "Unused time on ")
	post(sub.Items.Data, before, 1, "Remaining time on ")
	return prorated
}
