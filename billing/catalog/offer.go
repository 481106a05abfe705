package catalog

import (
	"slices"
	"time"

	"github.com/shopspring/decimal"
)

// BudgetDays is the length of a month in a budget.
const BudgetDays = 30

// Demand is the expected use of one operation in a month.
type Demand struct {
	Operation      *Operation
	Calls, Credits int64
}

// Offer is a way to pay for a month's demand: a plan, and one kind of extra if its allowance is short.
type Offer struct {
	Plan                   *Plan
	Blocks, TopUp, Overage int64
	// Price is the month's whole, rounded up to a cent.
	Price decimal.Decimal
}

// IsWithinAllowance reports whether the plan and its blocks are enough.
func (o Offer) IsWithinAllowance() bool { return o.TopUp == 0 && o.Overage == 0 }

// Advice is how best to pay for a demand.
type Advice struct {
	// Best is the cheapest offer whose allowance is enough, or else the cheapest of all. It is nil if there is none.
	Best *Offer
	// Cheaper costs less than Best, by top-ups or overage. It may be nil.
	Cheaper *Offer
	// Custom is a plan to ask about where no allowance is enough. It may be nil.
	Custom *Plan
	// IsCallable is false if no one plan may call all the operations.
	IsCallable bool
	// Outgrown are the limits of Best that one key would exceed even with its calls spread evenly.
	Outgrown []Limit
}

// Advise compares the plans. The demands' credits must add up to at most MaxCredits, and so must their calls.
func (c *Catalog) Advise(demands []Demand) (advice Advice) {
	var credits int64
	for _, demand := range demands {
		credits += demand.Credits
	}
	var offers []Offer
	for _, plan := range c.Plans {
		if slices.ContainsFunc(demands, func(d Demand) bool { return !d.Operation.Public && !d.Operation.Allows(plan) }) {
			continue
		}
		if advice.IsCallable = true; !plan.Custom {
			offers = append(offers, c.offersOf(plan, credits)...)
		} else if advice.Custom == nil {
			advice.Custom = plan
		}
	}
	if len(offers) == 0 {
		return advice
	}
	slices.SortStableFunc(offers, func(a, b Offer) int { return a.Price.Cmp(b.Price) })
	advice.Best = &offers[max(0, slices.IndexFunc(offers, Offer.IsWithinAllowance))]
	if offers[0].Price.LessThan(advice.Best.Price) {
		advice.Cheaper = &offers[0]
	}
	if advice.Best.IsWithinAllowance() {
		advice.Custom = nil
	}
	advice.Outgrown = c.outgrown(advice.Best.Plan, demands)
	return advice
}

func (c *Catalog) offersOf(plan *Plan, credits int64) (offers []Offer) {
	short := credits - plan.Credits
	if short <= 0 {
		return []Offer{{Plan: plan, Price: plan.Price}}
	}
	with := func(count int64, each decimal.Decimal) decimal.Decimal {
		return plan.Price.Add(each.Mul(decimal.NewFromInt(count))).RoundCeil(2)
	}
	if block := plan.Block; block != nil {
		if blocks := (short + block.Credits - 1) / block.Credits; blocks <= block.Max {
			offers = append(offers, Offer{Plan: plan, Blocks: blocks, Price: with(blocks, block.Price)})
		}
	}
	// Unless an account raises its cap, overage stops at as much again as the allowance.
	if plan.OveragePrice.IsPositive() && short <= plan.Credits {
		offers = append(offers, Offer{Plan: plan, Overage: short, Price: with(short, plan.OveragePrice)})
	}
	if c.CreditPrice.IsPositive() {
		offers = append(offers, Offer{Plan: plan, TopUp: short, Price: with(short, c.CreditPrice)})
	}
	return offers
}

func (c *Catalog) outgrown(plan *Plan, demands []Demand) (passed []Limit) {
	calls := map[Limit]int64{}
	for _, demand := range demands {
		limits := c.IPLimits(demand.Operation)
		if !demand.Operation.Public {
			limits = slices.Concat(c.KeyLimits(plan, demand.Operation), limits)
		}
		for _, limit := range limits {
			calls[limit] += demand.Calls
			if most, bounded := limit.callsInMonth(); bounded && calls[limit] > most && !slices.Contains(passed, limit) {
				passed = append(passed, limit)
			}
		}
	}
	return passed
}

func (l Limit) callsInMonth() (most int64, bounded bool) {
	if l.Meter == Window || l.Meter == Bucket {
		return l.Count * (BudgetDays * 24 * 60 * 60) / int64(l.Per/time.Second), true
	}
	return l.Count, l.Meter == Quota
}
