package ledger

import (
	"slices"
	"time"

	"farebox/billing/catalog"
	"farebox/models"
)

// QuotaError refuses a call that a monthly limit has no room for.
type QuotaError struct {
	// Limit is its place among the call's Monthly.
	Limit int
}

func (e *QuotaError) Error() string { return "a monthly limit is used up" }

// counterOf is what a monthly limit counts.
func (c *Call) counterOf(limit catalog.Limit) counterID {
	if limit.By == catalog.ByAccount {
		return counterID{c.Account, limit.Slot}
	}
	return counterID{c.holder(), limit.Slot}
}

// visitOf is a counter that is 1 once the limit has seen the call's address this month.
func (c *Call) visitOf(limit catalog.Limit) counterID {
	id := c.counterOf(limit)
	id.name += " " + c.Address.String()
	return id
}

// monthlyCounters are those that admitting the call reads.
func (c *Call) monthlyCounters() (ids []counterID) {
	for _, limit := range c.Monthly {
		if ids = append(ids, c.counterOf(limit)); limit.Meter == catalog.Addresses {
			ids = append(ids, c.visitOf(limit))
		}
	}
	return ids
}

// Admit counts a call against its monthly limits and places its hold: all of that, or nothing.
// A free call needs no hold, and gets an empty one.
func (b *Book) Admit(now time.Time, call Call, credits int64) (hold Hold, err error) {
	month := dayOf(b.Period.Start())
	isKnown := func(limit catalog.Limit) bool {
		return limit.Meter == catalog.Addresses && b.counted(call.visitOf(limit), month) > 0
	}
	if full := slices.IndexFunc(call.Monthly, func(limit catalog.Limit) bool {
		return !isKnown(limit) && b.counted(call.counterOf(limit), month) >= limit.Count
	}); full >= 0 {
		return Hold{}, &QuotaError{Limit: full}
	}
	if hold.Period = b.Period; credits > 0 {
		if hold, err = b.Place(now, call, credits); err != nil {
			return Hold{}, err
		}
	}
	for _, limit := range call.Monthly {
		if isKnown(limit) {
			continue
		}
		if b.count(call.counterOf(limit), month, 1); limit.Meter == catalog.Addresses {
			b.count(call.visitOf(limit), month, 1)
		}
	}
	return hold, nil
}

// unadmit gives back the quota of a call that was refused after all. Its address stays known.
func (b *Book) unadmit(call Call, period models.Month) {
	for _, limit := range call.Monthly {
		if limit.Meter == catalog.Quota {
			b.count(call.counterOf(limit), dayOf(period.Start()), -1)
		}
	}
}

// MonthlyCounts is how much of each of the call's monthly limits is used.
func (b *Book) MonthlyCounts(call Call) []int64 {
	counts := make([]int64, len(call.Monthly))
	for i, limit := range call.Monthly {
		counts[i] = b.counted(call.counterOf(limit), dayOf(b.Period.Start()))
	}
	return counts
}
