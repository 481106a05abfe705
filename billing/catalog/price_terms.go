package catalog

// Charging says which answers are charged.
type Charging int

// The ways of charging.
const (
	ChargesSuccess Charging = iota // any 2xx
	ChargesAlways
	ChargesByRule
)

// PriceTerms is what can be said of a price without showing its expressions.
type PriceTerms struct {
	// Inputs name what the price reads of a request, such as `the query parameter "limit"`.
	Inputs                 []string
	ReadsJSON              bool // of the request
	CostReadsAnswer        bool
	Charging               Charging
	HasReserve, HoldVaries bool
	// Hold is the reserve, if that does not vary.
	Hold int64
}

// PriceTerms describes the operation's price.
func (o *Operation) PriceTerms() PriceTerms {
	p := &o.price
	terms := PriceTerms{Inputs: p.reads.requestNames(), ReadsJSON: p.reads.requestJSON != nil, CostReadsAnswer: p.cost.readsResponse}
	if p.reserve != nil {
		terms.HasReserve, terms.HoldVaries, terms.Hold = true, !p.reserve.isConstant(), max(1, p.reserve.credits)
	}
	if rule := p.chargeWhen; rule != nil {
		terms.Charging = ChargesByRule
		if !rule.readsRequest && !rule.readsResponse {
			if always, _ := rule.truth(&evaluation{}); always { // a constant that fails is refused when it is parsed
				terms.Charging = ChargesAlways
			}
		}
	}
	return terms
}

// IsMetered reports whether any operation can cost something.
func (c *Catalog) IsMetered() bool {
	for _, operation := range c.Operations {
		if !operation.IsFree() {
			return true
		}
	}
	return false
}
