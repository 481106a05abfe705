package ledger

import (
	"github.com/shopspring/decimal"

	"farebox/billing/catalog"
	"farebox/models"
)

// SetOverageCap sets how many credits of overage a month may have; nil is the default.
func (b *Book) SetOverageCap(credits *int64) error {
	switch {
	case credits == nil:
		b.OverageCap = DefaultOverageCap
	case *credits < 0 || *credits > catalog.MaxCredits:
		return models.FieldErrorf(models.Invalid, "overage_cap", "The overage cap must be from 0 to 1,000,000,000,000 credits.")
	default:
		b.OverageCap = *credits
	}
	return nil
}

// OverageLimit is the most overage that this month may have.
func (b *Book) OverageLimit() int64 {
	if b.OverageCap != DefaultOverageCap {
		return b.OverageCap
	}
	if allowance := b.monthly(Allowance); allowance != nil {
		return allowance.Size
	}
	return 0
}

// MostOwnOverage is the highest cap that a customer may choose. Overage is paid afterwards, so it is a loan.
func (b *Book) MostOwnOverage() int64 {
	const timesTheAllowance = 10
	return max(b.OverageCap, timesTheAllowance*b.Balance().Limit)
}

// overageOffer is how much more overage a call of that period may have, and at what price.
func (b *Book) overageOffer(period models.Month, plans *catalog.Catalog) (room int64, price decimal.Decimal) {
	plan := plans.Plan(b.Plan)
	if plan == nil || !plan.OveragePrice.IsPositive() || !b.OverageEnabled || b.OverageBarred || b.Debt > 0 {
		return 0, decimal.Decimal{}
	}
	switch period {
	case b.Period:
		room = b.OverageLimit() - b.OverageUsed - b.OverageHeld
	case b.Period - 1:
		room = b.PriorOverageRoom
	}
	return max(0, room), plan.OveragePrice
}

// holdOverage holds overage under the cap of the period; negative credits give it back.
func (b *Book) holdOverage(period models.Month, credits int64) {
	if period == b.Period {
		b.OverageHeld += credits
	} else {
		b.usePriorOverage(period, credits)
	}
}

// usePriorOverage counts overage against last month's cap, if that is the period.
func (b *Book) usePriorOverage(period models.Month, credits int64) {
	if period == b.Period-1 {
		b.PriorOverageRoom -= credits
	}
}
