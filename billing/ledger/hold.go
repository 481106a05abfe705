package ledger

import (
	"cmp"
	"fmt"
	"net/netip"
	"time"

	"github.com/shopspring/decimal"

	"farebox/billing/catalog"
	"farebox/billing/catalog/versions"
	"farebox/models"
)

// Call is a request that is being paid for.
type Call struct {
	Account   models.ID
	RequestID models.ID
	KeyID     models.ID
	// LineID is the first key of a line of rotations, if KeyID is a later one.
	LineID    models.ID
	Operation string
	// Catalog is the version under which the call arrived, and by which it is priced to its end.
	Catalog *versions.Version

	// Monthly are the limits that are counted with the hold, and Address is the caller's, for those on addresses.
	Monthly []catalog.Limit
	Address netip.Prefix
	Caps    Caps
	// Claim is nil unless the call has an idempotency key.
	Claim *Claim
}

// holder is what the key's quotas and caps are counted by, so that rotating it starts none afresh.
func (c *Call) holder() models.ID { return cmp.Or(c.LineID, c.KeyID) }

// Hold is credits set aside for a call, or for several calls together.
type Hold struct {
	Period  models.Month
	Parts   models.Moves
	Overage int64

	overagePrice decimal.Decimal
	placedAt     time.Time
	spending     spending
}

// Credits is all that the hold sets aside.
func (h Hold) Credits() int64 { return h.Parts.Sum() + h.Overage }

// ShortError refuses a call that the account cannot pay for.
type ShortError struct {
	Required int64
	// OverageCapped says that the account would have run into overage, but for its cap.
	OverageCapped bool
}

func (e *ShortError) Error() string {
	return fmt.Sprintf("the account does not have %d credits", e.Required)
}

// Place sets credits aside for a call: from the grants in spending order, then as overage.
// A hold is at least 1.
func (b *Book) Place(now time.Time, call Call, credits int64) (Hold, error) {
	credits = max(1, credits)
	hold := Hold{Period: b.Period, Parts: b.pick(credits), placedAt: now}
	if hold.Overage = credits - hold.Parts.Sum(); hold.Overage > 0 {
		room, price := b.overageOffer(b.Period, call.Catalog.Catalog)
		if hold.Overage > room {
			return Hold{}, &ShortError{Required: credits, OverageCapped: price.IsPositive()}
		}
		hold.overagePrice = price
	}
	if models.MonthOf(now) < b.Period { // another node's clock has opened the next month already
		hold.placedAt = b.Period.Start()
	}
	hold.spending = b.spendingOf(call, hold.placedAt)
	if tightest := b.tightestCap(call.Caps, hold, 0); tightest.Left < credits {
		tightest.Required = credits
		return Hold{}, new(tightest)
	}
	b.setAside(hold, +1)
	return hold, nil
}

// covers reports whether the book holds at least as much as the hold. If not, the hold has
// ended or the book is damaged, and ending it would leave less than nothing held.
func (b *Book) covers(hold Hold) bool {
	for _, part := range hold.Parts {
		if grant := b.grant(part.Grant); grant == nil || grant.Held < part.Credits {
			return false
		}
	}
	return true
}

func (b *Book) setAside(hold Hold, sign int64) {
	for _, part := range hold.Parts {
		b.grant(part.Grant).Held += sign * part.Credits
	}
	b.holdOverage(hold.Period, sign*hold.Overage)
	b.countSpending(hold.spending, hold.Period, sign*hold.Credits())
}

// Release ends a hold with nothing charged.
func (b *Book) Release(now time.Time, hold Hold) {
	b.setAside(hold, -1)
	b.tidy(now)
}

// Settle ends a hold by charging the call's cost, and returns the charge. A cost above the hold
// takes what else is available within the key's caps, and the rest is recorded as a shortfall.
func (b *Book) Settle(now time.Time, call Call, hold Hold, cost int64) models.Entry {
	if cost <= 0 {
		b.Release(now, hold)
		return models.Entry{}
	}
	charge := models.Entry{Kind: models.EntryCharge, Cause: models.Cause{
		RequestID: call.RequestID, KeyID: call.KeyID, Operation: call.Operation,
		CatalogVersion: call.Catalog.Number, CalledAt: hold.placedAt,
	}}
	var pastCap int64
	if held := hold.Credits(); !call.Caps.OnlyRefuse {
		pastCap = max(0, max(0, cost-held)-b.tightestCap(call.Caps, hold, held).Left)
	}
	owed := cost - pastCap
	take := func(parts models.Moves) {
		for _, part := range parts {
			credits := min(owed, part.Credits)
			charge.Moves = charge.Moves.Plus(part.Grant, -credits)
			owed -= credits
		}
	}
	takeOverage := func(limit int64) {
		credits := min(owed, limit)
		charge.Overage += credits
		owed -= credits
	}

	take(hold.Parts)
	if hold.Period == b.Period {
		// Credits that came free while the call ran spare the account the overage that it held.
		take(b.pick(owed))
		takeOverage(hold.Overage)
	} else {
		// Last month's call does not eat this month's allowance while it holds overage of its own.
		takeOverage(hold.Overage)
		take(b.pick(owed))
	}
	price := hold.overagePrice
	if owed > 0 {
		room, offered := b.overageOffer(hold.Period, call.Catalog.Catalog)
		takeOverage(room)
		if hold.Overage == 0 {
			price = offered
		}
	}
	if charge.Overage > 0 {
		charge.OveragePrice = decimal.NewNullDecimal(price)
	}
	charge.Shortfall = owed + pastCap

	b.setAside(hold, -1)
	b.usePriorOverage(hold.Period, charge.Overage)
	charge = b.post(now, charge)
	b.countSpending(hold.spending, hold.Period, -charge.Credits)
	b.tidy(now)
	return charge
}

// Refund gives a charge back to the grants that paid it and to the caps of its key's line, which must be in the book.
// The database sees to it that a charge is refunded only once.
func (b *Book) Refund(now time.Time, charge models.Entry, line models.ID, actor, reason string) models.Entry {
	refund := models.Entry{
		Kind: models.EntryRefund, Moves: negated(charge.Moves),
		Overage: -charge.Overage, OveragePrice: charge.OveragePrice, Cause: charge.Cause,
	}
	refund.Actor, refund.Reason = actor, reason
	b.usePriorOverage(models.MonthOf(charge.CalledAt), refund.Overage)
	refund = b.post(now, refund)
	b.countSpending(spendingBehind(charge, line), models.MonthOf(charge.CalledAt), -refund.Credits)
	b.tidy(now)
	return refund
}
