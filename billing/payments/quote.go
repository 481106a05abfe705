package payments

import (
	"time"

	"farebox/billing/catalog"
	"farebox/billing/ledger"
	"farebox/models"
)

// Choice is a plan that a customer asks for.
type Choice struct {
	Plan   string
	Blocks int64
	// OnTheFirst puts off a change that could start now.
	OnTheFirst bool
}

// Quote is what a Choice would cost and bring.
type Quote struct {
	models.Deal
	// Now is paid at once. The Deal's monthly price is paid on the 1st.
	Now   models.Cents
	First time.Time
	// StartsNow is false for a change that waits for the 1st. CouldStartNow says that it need not.
	StartsNow, CouldStartNow bool
	// WhyWait says what keeps a dearer plan from starting now.
	WhyWait string
	// Balance is the account's right after the change, and NextAllowance what the 1st brings.
	Balance       ledger.Balance
	NextAllowance int64
}

// isAssigned reports whether the account's plan is the operator's to change.
func isAssigned(book *ledger.Book, plans *catalog.Catalog) bool {
	plan := plans.Plan(book.Plan)
	return book.OwnAllowance.Valid || !book.IsBought && (plan == nil || plan.Custom || plan.Price.IsPositive() || book.Blocks > 0)
}

func (s *standing) quote(now time.Time, book *ledger.Book, plans *catalog.Catalog, choice Choice) (Quote, error) {
	plan := plans.Plan(choice.Plan)
	switch {
	case isAssigned(book, plans):
		return Quote{}, models.Errorf(models.Conflict, "This account's plan was set by the operator, who alone can change it.")
	case s.unpaid() != nil:
		return Quote{}, models.Errorf(models.Conflict, "An invoice is unpaid. Pay it first.")
	case plan == nil || !plan.IsSold():
		return Quote{}, models.FieldErrorf(models.Invalid, "plan", "Choose one of the plans that are for sale.")
	case choice.Blocks < 0 || choice.Blocks > ledger.MaxBlocks(plan):
		return Quote{}, models.FieldErrorf(models.Invalid, "blocks", "This plan can have from 0 to %d blocks.", ledger.MaxBlocks(plan))
	}
	quote := Quote{Deal: s.priced(plan, choice.Blocks), First: s.month.End(), Balance: book.Balance(), NextAllowance: plan.Credits}
	if plan.Default && s.month+1 < book.FreeFrom {
		quote.NextAllowance = 0
	}
	if plan.Block != nil {
		quote.NextAllowance += choice.Blocks * plan.Block.Credits
	}
	monthly := quote.BlockPrice.Decimal().Mul(models.Cents(100 * choice.Blocks).Decimal()).Add(quote.PlanPrice.Decimal())
	if monthly.LessThan(plans.SmallestCharge()) || monthly.GreaterThan(catalog.LargestCharge()) {
		return Quote{}, models.FieldErrorf(models.Invalid, "blocks", "A month must cost from %s to %s.",
			inWords(models.CentsOf(plans.SmallestCharge()), plans.Currency), inWords(models.CentsOf(catalog.LargestCharge()), plans.Currency))
	}
	s.schedule(&quote, now, book, plans, choice)
	for _, paid := range s.paidFor(s.month) { // see takeBackRevived
		quote.Balance.Remaining = max(0, quote.Balance.Remaining-dueBack(paid))
	}
	return quote, nil
}

// priced keeps the prices of a subscriber who stays on their plan.
func (s *standing) priced(plan *catalog.Plan, blocks int64) models.Deal {
	deal, held := listedDeal(plan, blocks), s.customer.Deal
	if paid := s.paid(); held.Plan != plan.Name && paid != nil {
		held = paid.Deal
	}
	if held.Plan == plan.Name {
		if deal.PlanPrice = held.PlanPrice; held.BlockPrice > 0 {
			deal.BlockPrice = held.BlockPrice
		}
	}
	return deal
}

// schedule starts a dearer deal now, for the whole difference, since it brings a whole month's allowance.
func (s *standing) schedule(quote *Quote, now time.Time, book *ledger.Book, plans *catalog.Catalog, choice Choice) {
	paid, difference := s.paid(), quote.Monthly()
	if paid != nil {
		difference -= paid.Monthly()
		// Coming back after cancelling at once brings what was paid for.
		if plan := plans.Plan(paid.Plan); plan != nil {
			quote.Balance = book.On(now, plan, paid.Blocks)
		}
	}
	switch {
	case difference <= 0:
	case s.awaitsRenewal():
		quote.WhyWait = "This month's payment is still being collected. Once it has been, a change can start at once."
	case difference.Decimal().LessThan(plans.SmallestCharge()):
		quote.WhyWait = "The difference for this month is too small to charge."
	case choice.OnTheFirst:
		quote.CouldStartNow = true
	default:
		quote.StartsNow, quote.CouldStartNow, quote.Now = true, true, difference
		quote.Balance = book.On(now, plans.Plan(choice.Plan), choice.Blocks)
	}
}
