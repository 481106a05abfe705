package fakestripe

import (
	"cmp"
	"slices"
)

type price struct {
	header
	Active      bool       `json:"active"`
	Product     string     `json:"product"`
	Currency    string     `json:"currency"`
	UnitAmount  int64      `json:"unit_amount"`
	Type        string     `json:"type"`
	Recurring   *recurring `json:"recurring"`
	LookupKey   string     `json:"lookup_key,omitempty"`
	Nickname    string     `json:"nickname,omitempty"`
	TaxBehavior string     `json:"tax_behavior"`
}

type recurring struct {
	Interval      string `json:"interval"`
	IntervalCount int64  `json:"interval_count"`
}

func (s *Server) createPrice(p *params) (any, error) {
	p.require("currency", "product", "unit_amount")
	made := &price{
		Active:      p.boolean("active", true),
		Product:     s.products.idIn(p, "product"),
		Currency:    p.currency("currency"),
		UnitAmount:  p.between("unit_amount", 0, 0, maxAmount),
		Type:        "one_time",
		LookupKey:   p.limited("lookup_key", 200),
		Nickname:    p.text("nickname", ""),
		TaxBehavior: cmp.Or(p.taxBehavior("tax_behavior"), "unspecified"),
	}
	if p.has("recurring") {
		p.require("recurring[interval]")
		made.Type = "recurring"
		made.Recurring = &recurring{p.oneOf("recurring[interval]", "month"), p.between("recurring[interval_count]", 1, 1, 1)}
	}
	transfer, metadata := p.boolean("transfer_lookup_key", false), p.metadata("metadata", nil)
	if err := p.done(); err != nil {
		return nil, err
	}
	if holder := s.lookupKeys[made.LookupKey]; holder != nil {
		if !transfer {
			return nil, invalid("lookup_key", "A price (`%s`) already uses that lookup key.", holder.ID)
		}
		holder.LookupKey = ""
		s.emit("price.updated", holder)
	}
	made.header = s.newHeader("price", "price", metadata)
	if made.LookupKey != "" {
		s.lookupKeys[made.LookupKey] = made
	}
	s.prices.add(made, made.Product)
	s.emit("price.created", made)
	return made, nil
}

func (s *Server) listPrices(p *params) (any, error) {
	keys, active := p.array("lookup_keys"), p.boolean("active", true)
	if len(keys) > 10 {
		p.fail(invalid("lookup_keys", "At most 10 lookup keys may be given."))
	}
	return s.prices.list(p, s.products.idIn(p, "product"), func(row *price) bool {
		return row.Active == active && (len(keys) == 0 || slices.Contains(keys, row.LookupKey))
	})
}
