package ledger

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"farebox/billing/catalog"
	"farebox/models"
)

const nearCapPercent = 80

// gauge is the figures that alerts watch. Holds are not in it, since they may yet be released.
type gauge struct {
	period                     models.Month
	allowance, spent           int64
	balance, overage, capacity int64
}

func (b *Book) gauge() gauge {
	g := gauge{period: b.Period, balance: b.total(), overage: b.OverageUsed, capacity: b.OverageLimit()}
	for _, grant := range b.Grants {
		if grant.isThisMonths() {
			g.allowance, g.spent = g.allowance+grant.Size, g.spent+grant.Size-grant.Remaining
		}
	}
	return g
}

func reaches(part, whole, percent int64) bool { return whole > 0 && 100*part >= percent*whole }

// SetLowBalance sets the level under which the balance raises an alert. At 0 none does.
func (b *Book) SetLowBalance(credits int64) error {
	if credits < 0 || credits > catalog.MaxCredits {
		return models.FieldErrorf(models.Invalid, "low_balance", "The level must be from 0 to 1,000,000,000,000 credits.")
	}
	b.LowBalance = credits
	return nil
}

// raise notes an event. The occasion says what must change before its type is due again, and a
// refund changes none, so going back under a line and over it again raises nothing new.
func (d *draft) raise(now time.Time, kind models.EventType, facts models.EventFacts, occasion ...any) {
	once := ""
	if len(occasion) > 0 {
		once = fmt.Sprint(kind, occasion)
	}
	if once == "" || !slices.ContainsFunc(d.events, func(e models.Event) bool { return e.Once == once }) {
		d.events = append(d.events, models.NewEvent(now, d.Account, kind, once, facts))
	}
}

// noteEntries raises what the draft's entries have brought about.
func (d *draft) noteEntries() {
	if len(d.Entries) == 0 || d.Plan == "" {
		return
	}
	for i := range d.Entries {
		if e := &d.Entries[i]; e.Credits > 0 {
			d.noteCredit(e)
		}
	}
	before, after := d.saved.gauge, d.gauge()
	if before.period != after.period {
		before = gauge{balance: before.balance}
	}
	d.noteCrossings(d.Entries[len(d.Entries)-1].CreatedAt, before, after)
}

func (d *draft) noteCredit(e *models.Entry) {
	facts := models.EventFacts{Credits: new(e.Credits), Balance: new(e.BalanceAfter), Reason: e.Reason, PaymentID: e.PaymentID}
	switch e.Kind {
	case models.EntryGrant, models.EntryPlanChange, models.EntryAdjustment:
		d.raise(e.CreatedAt, models.EventCreditsGranted, facts)
	case models.EntryTopUp:
		d.raise(e.CreatedAt, models.EventCreditsToppedUp, facts)
	}
}

func (d *draft) noteCrossings(now time.Time, before, after gauge) {
	share := func(used, limit int64) models.EventFacts {
		return models.EventFacts{Used: &used, Limit: &limit, Balance: new(after.balance), ResetsAt: new(after.period.End())}
	}
	for _, line := range [...]struct {
		kind    models.EventType
		percent int64
	}{{models.EventAllowance50, 50}, {models.EventAllowance80, 80}, {models.EventAllowance100, 100}} {
		if reaches(after.spent, after.allowance, line.percent) && !reaches(before.spent, before.allowance, line.percent) {
			d.raise(now, line.kind, share(after.spent, after.allowance), after.period, after.allowance)
		}
	}
	if level := d.LowBalance; level > 0 && after.balance < level && before.balance >= level {
		d.raise(now, models.EventBalanceLow, models.EventFacts{Balance: new(after.balance), Limit: new(level)}, level, d.LastGrant, after.allowance)
	}
	if after.overage > 0 && before.overage <= 0 {
		d.raise(now, models.EventOverageBegun, share(after.overage, after.capacity), after.period)
	}
	// The cap can be lowered with no entry, so any overage at or above the line counts.
	if after.overage > before.overage && reaches(after.overage, after.capacity, nearCapPercent) {
		d.raise(now, models.EventOverageNearCap, share(after.overage, after.capacity), after.period, after.capacity)
	}
}

// noteRefusal is for a balance or a cap that is too small for a call without ever reaching its end.
func (d *draft) noteRefusal(now time.Time, call Call, refusal error) {
	if capped, isCapped := errors.AsType[*CapError](refusal); isCapped {
		d.noteCapped(now, call, *capped)
	}
	if short, isShort := errors.AsType[*ShortError](refusal); isShort && d.Plan != "" {
		g := d.gauge()
		d.raise(now, models.EventBalanceShort, models.EventFacts{Balance: &g.balance, Credits: &short.Required}, g.period, d.LastGrant, g.allowance, g.capacity)
	}
}

// noteCharge follows a charge to a key that may have a cap.
func (d *draft) noteCharge(now time.Time, call Call, hold Hold) {
	if tightest := d.tightestCap(call.Caps, hold, 0); tightest.Left == 0 {
		d.noteCapped(now, call, tightest)
	}
}

func (d *draft) noteCapped(now time.Time, call Call, capped CapError) {
	facts := models.EventFacts{KeyID: call.KeyID, Limit: &capped.Cap, Per: capped.Span, ResetsAt: &capped.EndsAt}
	d.raise(now, models.EventKeyCapped, facts, call.holder(), capped.Span, capped.EndsAt.Unix(), capped.Cap)
}

const maxRaised = 10_000

// raised is some of the events that are known to be stored, so that a flood of refused calls writes nothing.
type raised map[raisedEvent]bool

type raisedEvent struct {
	account models.ID
	once    string
}

func (r raised) has(e models.Event) bool { return r[raisedEvent{e.AccountID, e.Once}] }

func (r raised) add(events []models.Event) {
	for _, e := range events {
		if len(r) >= maxRaised {
			clear(r)
		}
		if e.Once != "" {
			r[raisedEvent{e.AccountID, e.Once}] = true
		}
	}
}
