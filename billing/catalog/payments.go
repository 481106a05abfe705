package catalog

import (
	"cmp"
	"fmt"

	"github.com/shopspring/decimal"
)

const (
	defaultGraceDays = 7
	// maxGraceDays ends a grace within its month, February too.
	maxGraceDays = 27
)

// Payments are the terms on which customers pay.
type Payments struct {
	MinTopUp, MaxTopUp decimal.Decimal
	// CancelsAtOnce ends a cancelled plan there and then, with no refund.
	CancelsAtOnce bool
	GraceDays     int64
}

// LargestCharge is the most that Stripe takes at once, less room for tax.
func LargestCharge() decimal.Decimal { return decimal.NewFromInt(750_000) }

// SmallestCharge is the least that Stripe takes in the catalog's currency. Where Stripe
// has no fixed figure, or it depends on the operator's own currency, this is a little over 0.50 USD.
func (c *Catalog) SmallestCharge() decimal.Decimal {
	cents := map[string]int64{
		"gbp": 30, "aed": 200, "brl": 400, "cny": 500, "czk": 1500, "dkk": 250, "hkd": 400, "ils": 250, "inr": 5000, "mxn": 1000,
		"myr": 200, "nok": 300, "php": 3500, "pln": 200, "ron": 200, "sek": 300, "thb": 1000, "try": 3000, "zar": 1200,
	}
	return decimal.New(cmp.Or(cents[c.Currency], 50), -2)
}

func (c *Catalog) readPayments(f *fields) {
	least, terms := c.SmallestCharge(), &c.Payments
	*terms = Payments{MinTopUp: least.Mul(decimal.NewFromInt(10)), MaxTopUp: decimal.NewFromInt(10_000), GraceDays: defaultGraceDays}
	section := f.get("payments")
	if section == nil {
		return
	}
	f.object(section, func(f *fields) {
		cancel := "month_end"
		optional(f, "min_top_up", &terms.MinTopUp, parseCharge)
		optional(f, "max_top_up", &terms.MaxTopUp, parseCharge)
		optional(f, "cancel", &cancel, oneOf("month_end", "at_once"))
		optional(f, "grace_days", &terms.GraceDays, wholeBetween(1, maxGraceDays))
		terms.CancelsAtOnce = cancel == "at_once"
		if terms.MinTopUp.LessThan(least) || terms.MaxTopUp.LessThan(terms.MinTopUp) || terms.MaxTopUp.GreaterThan(LargestCharge()) {
			f.problems.add(section.keyLine, fmt.Sprintf("top-ups cannot be from %s to %s", terms.MinTopUp.StringFixed(2), terms.MaxTopUp.StringFixed(2)),
				fmt.Sprintf("Put min_top_up below max_top_up, and both between %s and %s.", least.StringFixed(2), LargestCharge()))
		}
	})
}

// IsSold reports whether customers can buy the plan themselves. The default plan is theirs already, but its blocks are sold.
func (p *Plan) IsSold() bool {
	if p.Custom || !p.HasAccess {
		return false
	}
	if p.Default {
		return p.Price.IsZero() && p.Block != nil && p.Block.Price.IsPositive()
	}
	return p.Price.IsPositive()
}
