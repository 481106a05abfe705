package ledger

import (
	"fmt"
	"maps"
	"slices"

	"farebox/models"
)

// maxProblems bounds what is said of one account: one lost entry puts every later balance off.
const maxProblems = 10

// replay rebuilds one account's book from its entries and holds.
type replay struct {
	stored   *Book
	grants   map[int64]GrantState
	totals   Totals
	entries  int64
	balance  int64
	debt     int64
	problems []string
}

func newReplay(stored *Book, accountExists bool) *replay {
	r := &replay{stored: stored, grants: make(map[int64]GrantState)}
	if stored == nil {
		r.stored = new(Book)
		r.notef("it has no book")
	}
	if !accountExists {
		r.notef("it has money but no account")
	}
	return r
}

func (r *replay) notef(format string, args ...any) {
	if len(r.problems) < maxProblems {
		r.problems = append(r.problems, fmt.Sprintf(format, args...))
	}
}

func (r *replay) expect(what string, stored, rebuilt int64) {
	if stored != rebuilt {
		r.notef("%s is %d, but should be %d", what, stored, rebuilt)
	}
}

func (r *replay) addEntry(e models.Entry) {
	if e.Number != r.totals.LastEntry+1 {
		r.notef("entry %d follows entry %d", e.Number, r.totals.LastEntry)
	}
	r.entries++
	r.totals.LastEntry = e.Number
	for _, move := range e.Moves {
		r.addMove(e, move)
	}
	if moved := e.Moves.Sum() - e.Overage; e.Credits != moved {
		r.notef("entry %d is for %d credits, but moves %d", e.Number, e.Credits, moved)
	}
	if e.BalanceAfter != r.balance {
		r.notef("entry %d leaves a balance of %d, but the entries add up to %d", e.Number, e.BalanceAfter, r.balance)
	}
	if e.Kind == models.EntryCharge && (e.Credits >= 0 || e.RequestID.IsZero()) {
		r.notef("entry %d is a charge that takes nothing or names no request", e.Number)
	}
	if e.Overage != 0 && !e.OveragePrice.Valid {
		r.notef("entry %d has overage without a price", e.Number)
	}
	if countsIn(r.stored.Period, e) {
		r.totals.Used -= e.Credits
		r.totals.OverageUsed += e.Overage
	}
}

func (r *replay) addMove(e models.Entry, move models.Move) {
	r.balance += move.Credits
	if move.Grant == models.DebtGrant {
		r.debt -= move.Credits
		if r.debt < 0 || (move.Credits < 0 && e.Kind != models.EntryReversal) {
			r.notef("entry %d moves the debt, which it may not", e.Number)
		}
		return
	}
	grant := r.grants[move.Grant]
	grant.Remaining += move.Credits
	grant.Taken += takenBy(e.Kind, move)
	r.grants[move.Grant] = grant
	if grant.Remaining < 0 {
		r.notef("entry %d overdraws grant %d", e.Number, move.Grant)
	}
}

func (r *replay) addHold(hold storedHold) {
	for _, part := range hold.Parts {
		grant := r.grants[part.Grant]
		grant.Held += part.Credits
		r.grants[part.Grant] = grant
	}
	if hold.Period == r.stored.Period {
		r.totals.OverageHeld += hold.Overage
	}
}

// compareGrant checks one row of grants, and ticks it off.
func (r *replay) compareGrant(row *Grant) {
	stored := r.stored.grant(row.ID) // with the figures on the book's row, if it is in front
	if stored == nil {
		if stored = row; row.isLive() {
			r.notef("grant %d is missing from the balance", row.ID)
		}
	}
	rebuilt := r.grants[row.ID]
	delete(r.grants, row.ID)
	if stored.isThisMonths() && stored.Remaining != stored.fitted() {
		r.notef("grant %d has %d left, but its size allows %d", row.ID, stored.Remaining, stored.fitted())
	}
	if stored.Ended && stored.Available() > 0 {
		r.notef("grant %d has ended, but can still be spent", row.ID)
	}
	if row.ID > r.stored.LastGrant {
		r.notef("grant %d is newer than the book's last, so the next would overwrite one", row.ID)
	}
	r.expect(fmt.Sprintf("what remains of grant %d", row.ID), stored.Remaining, rebuilt.Remaining)
	r.expect(fmt.Sprintf("what was taken from grant %d", row.ID), stored.Taken, rebuilt.Taken)
	r.expect(fmt.Sprintf("what is held on grant %d", row.ID), stored.Held, rebuilt.Held)
}

// compareBook comes last.
func (r *replay) compareBook() {
	for _, id := range slices.Sorted(maps.Keys(r.grants)) {
		r.notef("grant %d is named by an entry or a hold, but does not exist", id)
	}
	r.expect("the number of the last entry", r.stored.LastEntry, r.totals.LastEntry)
	r.expect("the balance", r.stored.total(), r.balance)
	r.expect("the debt", r.stored.Debt, r.debt)
	r.expect("this month's use", r.stored.Used, r.totals.Used)
	r.expect("this month's overage", r.stored.OverageUsed, r.totals.OverageUsed)
	r.expect("the overage held", r.stored.OverageHeld, r.totals.OverageHeld)
}
