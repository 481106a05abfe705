package ledger

import (
	"slices"
	"time"

	"farebox/models"
)

// joinWindow is how long a front hold takes in later calls. They get that much less of its lifetime.
const joinWindow = time.Second

// holdRow is a row of holds, as the node that placed it knows it. Calls that come together share a
// row, which saves an insert and a delete for each. Only this node ends its calls one by one;
// any other can only expire the row whole.
type holdRow struct {
	id       models.ID
	key      models.ID
	lifetime time.Duration
	sum      Hold
	// placedAt is by the monotonic clock, and before the row's lifetime began.
	placedAt time.Time
	// isFront says that the row is kept on the book.
	isFront bool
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

// storeHold adds a hold to a recent row for its key and lifetime, or to a new one. An empty hold needs none.
func (d *draft) storeHold(now time.Time, hold Hold, key models.ID, lifetime time.Duration) *holdRow {
	if hold.Credits() == 0 {
		return nil
	}
	fits := func(row *holdRow, sum Hold) bool {
		return row.key == key && row.lifetime == lifetime && sum.Period == hold.Period && sum.spending == hold.spending
	}
	var change *holdChange
	if front := d.saved.ownFrontHold; front != nil && fits(front, front.sum) && time.Since(front.placedAt) < joinWindow {
		change = d.changeOf(front)
	} else if at := slices.IndexFunc(d.holds, func(c *holdChange) bool { return c.isNew && fits(c.row, c.sum) }); at >= 0 {
		change = d.holds[at]
	} else {
		row := &holdRow{id: models.NewID(now), key: key, lifetime: lifetime, placedAt: time.Now()}
		change = &holdChange{row: row, sum: Hold{Period: hold.Period, spending: hold.spending}, isNew: true}
		d.holds = append(d.holds, change)
	}
	change.add(hold, +1)
	return change.row
}

// removeHold takes a hold off its row.
func (d *draft) removeHold(hold Hold, row *holdRow) {
	if row != nil {
		d.changeOf(row).add(hold, -1)
	}
}

func (d *draft) changeOf(row *holdRow) *holdChange {
	if at := slices.IndexFunc(d.holds, func(c *holdChange) bool { return c.row == row }); at >= 0 {
		return d.holds[at]
	}
	change := &holdChange{row: row, sum: row.sum}
	change.sum.Parts = slices.Clone(row.sum.Parts)
	d.holds = append(d.holds, change)
	return change
}

// hasLost reports whether the row was the book's front hold, and has expired since. Another may have its place.
func (b *Book) hasLost(row *holdRow) bool {
	return row != nil && row.isFront && row.id != b.saved.frontHoldID
}

// seatFrontHold gives the book's place to a new row if it is free, and returns what becomes
// of the place, or nil if nothing does.
func (d *draft) seatFrontHold() *holdChange {
	isTaken := !d.saved.frontHoldID.IsZero()
	if at := slices.IndexFunc(d.holds, func(c *holdChange) bool { return c.row.isFront }); at >= 0 {
		d.frontHold, isTaken = d.holds[at], d.holds[at].sum.Credits() > 0
	}
	if at := slices.IndexFunc(d.holds, func(c *holdChange) bool { return c.isNew }); at >= 0 && !isTaken {
		d.frontHold, d.holds[at].row.isFront = d.holds[at], true
	}
	return d.frontHold
}
