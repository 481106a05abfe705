package ledger

import (
	"slices"
	"time"

	"farebox/billing/catalog"
	"farebox/models"
)

// monthIsDue reports whether Advance would open a month.
func (b *Book) monthIsDue(now time.Time) bool { return models.MonthOf(now) > b.Period }

// isBehind reports whether Advance would change anything.
func (b *Book) isBehind(now time.Time) bool {
	return b.monthIsDue(now) || slices.ContainsFunc(b.Grants, func(g *Grant) bool { return !g.Ended && g.isOver(now) })
}

// Advance brings the book up to now: grants end, and a new month opens. Months that were
// skipped grant nothing, and a clock that is behind changes nothing. Plans are read only if a month is due.
func (b *Book) Advance(now time.Time, plans *catalog.Catalog) {
	if b.monthIsDue(now) {
		b.openMonth(now, plans)
	}
	b.tidy(now)
}

func (b *Book) openMonth(now time.Time, plans *catalog.Catalog) {
	month := models.MonthOf(now)
	b.PriorOverageRoom = 0
	if month == b.Period+1 {
		b.PriorOverageRoom = b.OverageLimit() - b.OverageUsed - b.OverageHeld
	}
	b.expireEnded(now)
	b.turnPurchase(month, plans)
	b.Period, b.MonthTerms = month, nil
	b.Used, b.OverageUsed, b.OverageHeld = 0, 0, 0
	if plan := plans.Plan(b.Plan); plan != nil {
		b.grantMonth(now, plan)
	}
}

// grantMonth gives the period's allowance and blocks.
func (b *Book) grantMonth(now time.Time, plan *catalog.Plan) {
	terms := b.termsOf(plan)
	b.grantMonthly(now, Allowance, b.allowanceOn(terms), "Allowance for "+b.Period.String())
	b.grantMonthly(now, Blocks, terms.creditsOf(b.Blocks), "Add-on blocks for "+b.Period.String())
}

func (b *Book) grantMonthly(now time.Time, kind GrantKind, credits int64, reason string) {
	if credits == 0 {
		return
	}
	grant := b.addGrant(kind, credits, b.Period.End())
	b.post(now, models.Entry{
		Kind:  models.EntryGrant,
		Moves: models.Moves{{Grant: grant.ID, Credits: credits}},
		Cause: models.Cause{Reason: reason},
	})
}

// monthly is this month's grant of that kind, or nil.
func (b *Book) monthly(kind GrantKind) *Grant {
	for _, grant := range b.Grants {
		if grant.Kind == kind && grant.isThisMonths() {
			return grant
		}
	}
	return nil
}
