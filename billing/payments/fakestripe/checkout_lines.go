package fakestripe

import (
	"cmp"
	"fmt"
)

func (s *Server) readLineItem(p *params, cs *session, item string) {
	p.require(item + "[quantity]")
	quantity := p.between(item+"[quantity]", 1, 1, 999_999)
	name, sold := s.readLinePrice(p, item)
	if cs.Currency = cmp.Or(cs.Currency, sold.Currency); cs.Currency != sold.Currency {
		p.fail(invalid(item, "Every line item must be in the session's currency, %s.", cs.Currency))
	}
	amount := sold.UnitAmount * quantity
	tax, total := taxOn(amount, cs.AutomaticTax, sold.TaxBehavior)
	cs.AmountSubtotal += amount
	cs.AmountTotal += total
	cs.TotalDetails.AmountTax += tax
	cs.rows = append(cs.rows, pageRow{fmt.Sprintf("%d × %s", quantity, name), formatMoney(amount, cs.Currency)})
}

// readLinePrice returns the product's name and its price, which is either stored or given inline.
func (s *Server) readLinePrice(p *params, item string) (name string, sold *price) {
	if sold = s.prices.named(p, item+"[price]"); sold != nil {
		if sold.Recurring != nil || !sold.Active {
			p.fail(invalid(item+"[price]", "Payment mode takes only active one-time prices."))
		}
		return s.products.byID[sold.Product].Name, sold
	}
	data := item + "[price_data]"
	p.require(data+"[currency]", data+"[unit_amount]")
	if p.has(data+"[product]") == p.has(data+"[product_data]") {
		p.fail(invalid(data, "Give exactly one of product and product_data."))
	}
	if p.has(data + "[product_data]") {
		p.require(data + "[product_data][name]")
		name = p.str(data + "[product_data][name]")
		p.str(data + "[product_data][description]")
		p.str(data + "[product_data][tax_code]")
		p.metadata(data+"[product_data][metadata]", nil)
	}
	if stored := s.products.named(p, data+"[product]"); stored != nil {
		if name = stored.Name; !stored.Active {
			p.fail(invalid(data+"[product]", "The product %s is not active.", stored.ID))
		}
	}
	return name, &price{
		Currency:    p.currency(data + "[currency]"),
		UnitAmount:  p.between(data+"[unit_amount]", 0, 0, 999_999_999_999),
		TaxBehavior: p.taxBehavior(data + "[tax_behavior]"),
	}
}
