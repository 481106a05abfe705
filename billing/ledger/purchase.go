package ledger

import (
	"fmt"
	"slices"
	"time"

	"farebox/billing/catalog"
	"farebox/models"
)

// Buy puts the account on a plan that is paid for until the month's end, at once.
func (b *Book) Buy(now time.Time, plan *catalog.Plan, blocks int64, paymentID string) {
	b.fitPlan(now, plan, min(blocks, MaxBlocks(plan)), models.Cause{PaymentID: paymentID})
	b.IsBought = true
}

// Lapse ends a bought plan before its month is over.
func (b *Book) Lapse(now time.Time, plans *catalog.Catalog, reason string) {
	b.fitPlan(now, plans.DefaultPlan(), 0, models.Cause{Reason: reason})
	b.Purchase = Purchase{OverageBarred: b.OverageBarred}
}

// fitPlan says what changed, unless the cause has a reason.
func (b *Book) fitPlan(now time.Time, plan *catalog.Plan, blocks int64, cause models.Cause) {
	terms, planCause, blocksCause := b.termsOf(plan), cause, cause
	if cause.Reason == "" {
		planCause.Reason, blocksCause.Reason = "Plan changed to "+plan.Name, fmt.Sprintf("Add-on blocks changed to %d", blocks)
	}
	b.resize(now, Allowance, b.allowanceOn(terms), planCause)
	b.resize(now, Blocks, terms.creditsOf(blocks), blocksCause)
	b.Plan, b.Blocks = plan.Name, blocks
	b.tidy(now)
}

// turnPurchase picks a new month's plan. A bought one goes on only into the month for which
// it was renewed, so it ends by itself if no word of a payment ever comes.
func (b *Book) turnPurchase(month models.Month, plans *catalog.Catalog) {
	if !b.IsBought {
		return
	}
	if next := plans.Plan(b.NextPlan); next != nil && month == b.Period+1 {
		b.Plan, b.Blocks = next.Name, min(b.NextBlocks, MaxBlocks(next))
	} else {
		b.Plan, b.Blocks, b.IsBought = plans.DefaultPlan().Name, 0, false
	}
	b.NextPlan, b.NextBlocks = "", 0
}

// On is the balance that a change of plan would leave now. It changes nothing.
func (b *Book) On(now time.Time, plan *catalog.Plan, blocks int64) Balance {
	trial := Book{Account: b.Account, Standing: b.Standing, Totals: b.Totals, FreeFrom: b.FreeFrom, MonthTerms: slices.Clone(b.MonthTerms)}
	for _, grant := range b.Grants {
		trial.Grants = append(trial.Grants, new(*grant))
	}
	trial.fitPlan(now, plan, blocks, models.Cause{})
	return trial.Balance()
}
