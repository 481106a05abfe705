package ledger

import (
	"database/sql"
	"time"

	"farebox/billing/catalog"
	"farebox/models"
)

// MaxBalance bounds an account's credits, so that no sum overflows or loses digits in JSON.
const MaxBalance int64 = 1_000 * catalog.MaxCredits

// The FreeFrom of an account that always has the default plan's allowance, and of one that never does.
const (
	AlwaysFree models.Month = 1970 * 12
	NeverFree  models.Month = 9999 * 12
)

// DefaultOverageCap stands for a cap of as much again as the allowance.
const DefaultOverageCap int64 = -1

// Book is the state of one account's money. Its methods are the money rules: they do no I/O,
// take the time as an argument, and change nothing when they refuse.
type Book struct {
	Account models.ID
	Standing
	Totals
	// FreeFrom is the first month in which the default plan gives this account its allowance. It never changes.
	FreeFrom models.Month
	// MonthTerms are the plans that the account has been on this month, as they were when it first was.
	MonthTerms []Terms
	// Grants are those that can still matter, in the order in which they are spent.
	Grants []*Grant
	// Entries were made since the book was loaded or saved.
	Entries []models.Entry

	counters        map[counterID]counter
	changedCounters []counterID
	saved           savedBook
}

// Standing is the part of a book that a call rarely changes.
type Standing struct {
	Period models.Month
	// Plan is empty once the account is closed.
	Plan           string
	Blocks         int64
	OverageEnabled bool
	OverageCap     int64
	// OwnAllowance stands in for the plan's, if it is Valid.
	OwnAllowance sql.Null[int64]
	// PriorOverageRoom is what last month's cap still allows, for calls that span the month's turn.
	PriorOverageRoom int64
	Debt             int64
	LastGrant        int64
	// LowBalance is the level under which the balance raises an alert, or 0.
	LowBalance int64
	Purchase
}

// Purchase is what payments have settled about the plan.
type Purchase struct {
	// IsBought is a plan that is paid for month by month. When the next opens, the account goes on
	// to NextPlan with NextBlocks, ahead of its payment, or with none to the default plan.
	IsBought   bool
	NextPlan   string
	NextBlocks int64
	// OverageBarred is set while a payment is owed.
	OverageBarred bool
}

// Totals is the part of a book that most calls change.
type Totals struct {
	LastEntry   int64
	Used        int64
	OverageUsed int64
	OverageHeld int64
}

// Balance is the figures that headers, the admin API and pages all show.
type Balance struct {
	Plan string
	// Remaining can be spent now: net of open holds, without overage.
	Remaining int64
	// Used is this period's charges, net of refunds.
	Used int64
	// Limit is the allowance plus blocks.
	Limit int64
	Held  int64
	// Overage is the part of Used that no grant paid.
	Overage int64
	Debt    int64
	Period  models.Month
}

// ResetsAt is when the next allowance comes.
func (b Balance) ResetsAt() time.Time { return b.Period.End() }

// Balance sums the book up.
func (b *Book) Balance() Balance {
	balance := Balance{Plan: b.Plan, Used: b.Used, Held: b.OverageHeld, Overage: b.OverageUsed, Debt: b.Debt, Period: b.Period}
	for _, grant := range b.Grants {
		balance.Remaining += grant.Available()
		balance.Held += grant.Held
		if grant.isThisMonths() {
			balance.Limit += grant.Size
		}
	}
	return balance
}

// total is the balance that entries record. Holds are not entries, so it includes what is held.
func (b *Book) total() int64 {
	total := -b.Debt
	for _, grant := range b.Grants {
		total += grant.Remaining
	}
	return total
}

// outstanding is what the operator still owes the account. Allowances expire, so they are no debt.
func (b *Book) outstanding() (credits int64) {
	for _, grant := range b.Grants {
		if b.Plan != "" && (grant.Kind == TopUp || grant.Kind == Adjustment) {
			credits += grant.Remaining
		}
	}
	return credits
}

// post applies an entry's moves and appends it. Nothing else changes a grant's credits or the
// debt, which is why the audit can rebuild both from the entries.
func (b *Book) post(now time.Time, entry models.Entry) models.Entry {
	for _, move := range entry.Moves {
		if move.Grant == models.DebtGrant {
			b.Debt -= move.Credits
			continue
		}
		grant := b.grant(move.Grant)
		grant.Remaining += move.Credits
		grant.Taken += takenBy(entry.Kind, move)
	}
	b.LastEntry++
	entry.AccountID, entry.Number, entry.CreatedAt = b.Account, b.LastEntry, now
	entry.Credits = entry.Moves.Sum() - entry.Overage
	entry.BalanceAfter = b.total()
	if countsIn(b.Period, entry) {
		b.Used -= entry.Credits
		b.OverageUsed += entry.Overage
	}
	b.Entries = append(b.Entries, entry)
	return entry
}

// takenBy is how much a move adds to what was taken from its grant, as against credits that
// came with the grant, were lost to a smaller plan, or expired.
func takenBy(kind models.EntryKind, move models.Move) int64 {
	switch kind {
	case models.EntryGrant, models.EntryPlanChange, models.EntryExpiry:
		return 0
	case models.EntryRefund, models.EntryRestoration:
		return -move.Credits
	default:
		return max(0, -move.Credits)
	}
}

// countsIn reports whether the entry is a charge or refund for a call of that period.
func countsIn(period models.Month, entry models.Entry) bool {
	return !entry.RequestID.IsZero() && models.MonthOf(entry.CalledAt) == period
}

// tidy restores what must be true of a book after any change.
func (b *Book) tidy(now time.Time) {
	b.expireEnded(now)
	b.refitMonthly(now, "Worked out afresh after a change of plan or blocks")
	b.repayDebt(now)
}
