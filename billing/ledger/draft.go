package ledger

import (
	"math/rand/v2"
	"slices"
	"time"

	"farebox/billing/catalog"
	"farebox/models"
)

// draft is one account's changes in one transaction. If that fails, the book is thrown away.
type draft struct {
	*Book
	holds []*holdChange
	// frontHold is the one of them that is written to the book.
	frontHold *holdChange
	claims    []statement
	events    []models.Event
	// stamp is the book's new stamp, or its old one if nothing changed.
	stamp int64
}

// catchUp advances the locked book and releases its expired holds.
func (d *draft) catchUp(now time.Time, plans *catalog.Catalog, holds []storedHold) {
	d.Advance(now, plans)
	for _, stored := range holds {
		// A row that the book does not cover is damage, and is left for the audit to name.
		hold := stored.hold()
		if stored.Account == d.Account && stored.Expired && d.covers(hold) {
			d.Release(now, hold)
			d.holds = append(d.holds, &holdChange{row: &holdRow{id: stored.ID, isFront: stored.ID == d.saved.frontHoldID}})
		}
	}
}

func (b *Book) front() front {
	for _, grant := range b.Grants {
		if grant.Remaining > 0 {
			return front{grant.ID, grant.Remaining, grant.Held, grant.Taken}
		}
	}
	return front{}
}

// needsRow reports whether the grant's own row must be written. While a grant is in front,
// its row may lag behind in the figures that the book's row overrides.
func (g *Grant) needsRow(frontID int64) bool {
	switch {
	case g.saved == nil:
		return true
	case g.ID == frontID:
		return g.saved.Remaining == 0 || g.saved.Size != g.Size || g.saved.Ended != g.Ended
	default:
		return *g.saved != g.GrantState
	}
}

func (b *Book) standingChanged() bool {
	return b.Standing != b.saved.standing || !slices.Equal(b.MonthTerms, b.saved.terms)
}

// changed reports whether there is anything to write.
func (d *draft) changed() bool {
	front := d.front()
	return len(d.holds)+len(d.claims)+len(d.changedCounters) > 0 || d.Totals != d.saved.totals || front != d.saved.front || d.standingChanged() ||
		slices.ContainsFunc(d.Grants, func(g *Grant) bool { return g.needsRow(front.id) })
}

// restamp gives a changed book a new stamp, and reports whether it did. Stamps are random, not
// counted, so that a cached book is never taken for current after a fail-over has rewound the database.
func (d *draft) restamp() bool {
	d.stamp = d.saved.stamp
	if d.changed() {
		d.stamp = rand.Int64() //nolint:gosec // it must only be unlikely to repeat
	}
	return d.stamp != d.saved.stamp
}

// markSaved is called once the draft is written.
func (d *draft) markSaved() {
	front := d.front()
	for _, grant := range d.Grants {
		if grant.needsRow(front.id) {
			grant.saved = new(grant.GrantState)
		}
	}
	for _, change := range d.holds {
		change.row.sum = change.sum
	}
	terms := d.saved.terms
	if d.standingChanged() {
		terms = slices.Clone(d.MonthTerms)
	}
	d.saved.stamp, d.saved.standing, d.saved.totals, d.saved.terms, d.saved.front, d.saved.gauge = d.stamp, d.Standing, d.Totals, terms, front, d.gauge()
	if change := d.frontHold; change != nil && change.sum.Credits() > 0 {
		d.saved.frontHoldID, d.saved.ownFrontHold = change.row.id, change.row
	} else if change != nil {
		d.saved.frontHoldID, d.saved.ownFrontHold = models.ID{}, nil
	}
	d.Grants = slices.DeleteFunc(d.Grants, func(g *Grant) bool { return !g.isLive() })
	for _, id := range d.changedCounters {
		d.counters[id] = counter{since: d.counters[id].since, count: d.counters[id].count}
	}
	d.Entries, d.holds, d.frontHold, d.claims, d.events, d.changedCounters = nil, nil, nil, nil, nil, nil
}
