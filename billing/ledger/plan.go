package ledger

import (
	"database/sql"
	"fmt"
	"time"

	"farebox/billing/catalog"
	"farebox/models"
)

// Terms is what a plan grants in one month.
type Terms struct {
	Plan         string `json:"plan"`
	Credits      int64  `json:"credits"`
	BlockCredits int64  `json:"block_credits"`
}

// creditsOf is what a number of blocks grants. A catalog may enlarge the block of accounts
// that have many, so the product is bounded.
func (t Terms) creditsOf(blocks int64) int64 {
	if t.BlockCredits > 0 && blocks > catalog.MaxCredits/t.BlockCredits {
		return catalog.MaxCredits
	}
	return blocks * t.BlockCredits
}

// termsOf fixes a plan's terms for the month the first time that the account is on it. A catalog's
// change therefore waits for next month, and switching away and back does not bring it sooner.
func (b *Book) termsOf(plan *catalog.Plan) Terms {
	terms := Terms{Plan: plan.Name, Credits: plan.Credits}
	if plan.Default && b.Period < b.FreeFrom {
		terms.Credits = 0
	}
	if plan.Block != nil {
		terms.BlockCredits = plan.Block.Credits
	}
	for i := range b.MonthTerms {
		if fixed := &b.MonthTerms[i]; fixed.Plan == plan.Name {
			if fixed.BlockCredits == 0 { // the plan had no blocks then
				fixed.BlockCredits = terms.BlockCredits
			}
			return *fixed
		}
	}
	b.MonthTerms = append(b.MonthTerms, terms)
	return terms
}

// MaxBlocks is how many add-on blocks an account on the plan may have.
func MaxBlocks(plan *catalog.Plan) int64 {
	if plan.Block == nil {
		return 0
	}
	return plan.Block.Max
}

// ChangePlan puts the account on a plan with a number of blocks, at once, and for as long as nobody changes it.
func (b *Book) ChangePlan(now time.Time, plan *catalog.Plan, blocks int64, actor string) error {
	if blocks != 0 && plan.Block == nil {
		return models.FieldErrorf(models.Invalid, "blocks", "The plan %q has no add-on blocks.", plan.Name)
	}
	if blocks < 0 || blocks > MaxBlocks(plan) {
		return models.FieldErrorf(models.Invalid, "blocks", "Blocks must be from 0 to %d.", MaxBlocks(plan))
	}
	if plan.Name != b.Plan || blocks != b.Blocks {
		b.Purchase = Purchase{OverageBarred: b.OverageBarred}
	}
	b.fitPlan(now, plan, blocks, models.Cause{Actor: actor})
	return nil
}

func (b *Book) allowanceOn(terms Terms) int64 {
	if b.OwnAllowance.Valid {
		return b.OwnAllowance.V
	}
	return terms.Credits
}

// SetAllowance gives the account an allowance of its own, or with nil its plan's again.
// It applies at once, as a change of plan does, and stays through later ones.
func (b *Book) SetAllowance(now time.Time, plan *catalog.Plan, credits *int64, actor string) error {
	switch {
	case credits == nil:
		b.OwnAllowance = sql.Null[int64]{}
	case *credits < 0 || *credits > catalog.MaxCredits:
		return models.FieldErrorf(models.Invalid, "allowance", "The allowance must be from 0 to 1,000,000,000,000 credits.")
	default:
		b.OwnAllowance = sql.Null[int64]{V: *credits, Valid: true}
	}
	allowance := b.allowanceOn(b.termsOf(plan))
	b.resize(now, Allowance, allowance, models.Cause{Actor: actor, Reason: fmt.Sprintf("Allowance changed to %d", allowance)})
	b.tidy(now)
	return nil
}

// LeavePlan ends the account's allowance and blocks, and forgets this month's terms.
func (b *Book) LeavePlan(now time.Time, cause models.Cause) {
	b.resize(now, Allowance, 0, cause)
	b.resize(now, Blocks, 0, cause)
	b.Plan, b.Blocks, b.MonthTerms, b.Purchase = "", 0, nil, Purchase{}
}

func (b *Book) resize(now time.Time, kind GrantKind, size int64, cause models.Cause) {
	grant := b.monthly(kind)
	if grant == nil {
		if size == 0 {
			return
		}
		grant = b.addGrant(kind, size, b.Period.End())
	}
	grant.Size = size
	b.refit(now, grant, cause)
}

// fitted is what should remain of a monthly grant: its size less what was taken, but never
// less than open calls hold.
func (g *Grant) fitted() int64 { return max(g.Size-g.Taken, g.Held) }

func (b *Book) refit(now time.Time, grant *Grant, cause models.Cause) {
	if difference := grant.fitted() - grant.Remaining; difference != 0 {
		b.post(now, models.Entry{Kind: models.EntryPlanChange, Moves: models.Moves{{Grant: grant.ID, Credits: difference}}, Cause: cause})
	}
}

func (b *Book) refitMonthly(now time.Time, reason string) {
	for _, grant := range b.Grants {
		if grant.isThisMonths() {
			b.refit(now, grant, models.Cause{Reason: reason})
		}
	}
}
