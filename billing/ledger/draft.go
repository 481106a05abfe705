package ledger

import (
	"math/rand/v2"
	"slices"
	"time"

	"farebox/billing/catalog"
	"farebox/models"
)

// holdRow is a row of holds, as the node that placed it knows it. The calls of one batch share a
// row, which saves an insert and a delete for each. Only this node ends its calls one by one;
// any other can only expire the row whole.
type holdRow struct {
	id       models.ID
	key      models.ID
	lifetime time.Duration
	sum      Hold
}

// holdChange is what a transaction makes of a row. A row with nothing left on it is deleted.
type holdChange struct {
	row   *holdRow
	sum   Hold
	isNew bool
}

func (c *holdChange) add(hold Hold, sign int64) {
	for _, part := range hold.Parts {
		c.sum.Parts = c.sum.Parts.Plus(part.Grant, sign*part.Credits)
	}
	c.sum.Overage += sign * hold.Overage
}

// draft is one account's changes in one transaction. If that fails, the book is thrown away.
type draft struct {
	*Book
	holds  []*holdChange
	claims []statement
	events []models.Event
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
			d.holds = append(d.holds, &holdChange{row: &holdRow{id: stored.ID}})
		}
	}
}

// storeHold adds a hold to this transaction's row for its key and lifetime. An empty hold needs none.
func (d *draft) storeHold(now time.Time, hold Hold, key models.ID, lifetime time.Duration) *holdRow {
	if hold.Credits() == 0 {
		return nil
	}
	at := slices.IndexFunc(d.holds, func(c *holdChange) bool {
		return c.isNew && c.row.key == key && c.row.lifetime == lifetime && c.sum.Period == hold.Period && c.sum.spending == hold.spending
	})
	if at < 0 {
		at = len(d.holds)
		row := &holdRow{id: models.NewID(now), key: key, lifetime: lifetime}
		d.holds = append(d.holds, &holdChange{row: row, sum: Hold{Period: hold.Period, spending: hold.spending}, isNew: true})
	}
	d.holds[at].add(hold, +1)
	return d.holds[at].row
}

// removeHold takes a hold off its row.
func (d *draft) removeHold(hold Hold, row *holdRow) {
	if row == nil {
		return
	}
	at := slices.IndexFunc(d.holds, func(c *holdChange) bool { return c.row == row })
	if at < 0 {
		at = len(d.holds)
		change := &holdChange{row: row, sum: row.sum}
		change.sum.Parts = slices.Clone(row.sum.Parts)
		d.holds = append(d.holds, change)
	}
	d.holds[at].add(hold, -1)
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
	d.saved = savedBook{stamp: d.stamp, standing: d.Standing, totals: d.Totals, terms: terms, front: front, gauge: d.gauge()}
	d.Grants = slices.DeleteFunc(d.Grants, func(g *Grant) bool { return !g.isLive() })
	for _, id := range d.changedCounters {
		d.counters[id] = counter{since: d.counters[id].since, count: d.counters[id].count}
	}
	d.Entries, d.holds, d.claims, d.events, d.changedCounters = nil, nil, nil, nil, nil
}
