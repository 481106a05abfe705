package ledger

import (
	"fmt"
	"math"
	"time"

	"farebox/models"
)

// Caps bound what one key may spend. A nil one is no cap.
type Caps struct {
	Daily, Monthly *int64
	// OnlyRefuse is for caps that the customer chose. They refuse calls, but never cut a cost above
	// the hold, or a low cap would be a discount.
	OnlyRefuse bool
}

func (c Caps) any() bool { return c.Daily != nil || c.Monthly != nil }

// CapError refuses a call that would take its key past a cap.
type CapError struct {
	// Span is "day" or "month", and EndsAt is when it does.
	Span                string
	EndsAt              time.Time
	Cap, Left, Required int64
}

func (e *CapError) Error() string {
	return fmt.Sprintf("the key has %d credits left this %s", e.Left, e.Span)
}

// spending is where a capped key's credits are counted. Those counters have what was charged, net
// of refunds, and also what is held, so that parallel calls cannot pass a cap together.
// It is zero for a key with no cap.
type spending struct {
	key models.ID
	day day
}

func (s spending) daily() counterID   { return counterID{s.key, "credits/day"} }
func (s spending) monthly() counterID { return counterID{s.key, "credits/month"} }

func (s spending) counters() []counterID {
	if s.key.IsZero() {
		return nil
	}
	return []counterID{s.daily(), s.monthly()}
}

// spendingOf is where a call placed at that time counts. A key's day only moves forward.
func (b *Book) spendingOf(call Call, placedAt time.Time) spending {
	if !call.Caps.any() {
		return spending{}
	}
	s := spending{key: call.holder()}
	s.day = max(dayOf(placedAt), b.counters[s.daily()].since)
	return s
}

// tightestCap is the cap with the least left for the hold, once what it already counts is taken.
func (b *Book) tightestCap(caps Caps, hold Hold, counted int64) CapError {
	tightest := CapError{Left: math.MaxInt64}
	consider := func(limit *int64, id counterID, since day, span string, endsAt time.Time) {
		// A counter that has moved on to the next period has forgotten this one, but for the hold itself.
		if limit != nil {
			if left := max(0, *limit-max(counted, b.counted(id, since))); left <= tightest.Left {
				tightest = CapError{Span: span, EndsAt: endsAt, Cap: *limit, Left: left}
			}
		}
	}
	if s := hold.spending; caps.any() {
		consider(caps.Daily, s.daily(), s.day, "day", (s.day + 1).start())
		consider(caps.Monthly, s.monthly(), dayOf(hold.Period.Start()), "month", hold.Period.End())
	}
	return tightest
}

func (b *Book) countSpending(s spending, period models.Month, credits int64) {
	if !s.key.IsZero() {
		b.count(s.daily(), s.day, credits)
		b.count(s.monthly(), dayOf(period.Start()), credits)
	}
}

// spendingBehind is where a charge was counted, if its key has a cap. If not, those counters are
// empty, and giving back to them does nothing.
func spendingBehind(charge models.Entry, line models.ID) spending {
	return spending{key: line, day: dayOf(charge.CalledAt)}
}
