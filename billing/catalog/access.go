package catalog

import (
	"regexp"
	"slices"
	"time"
)

const (
	defaultKeyPrefix = "sk_live_"
	defaultMaxKeys   = 100
	// MostKeys bounds max_keys.
	MostKeys = 1_000

	maxCacheTime = 24 * time.Hour
)

var keyPrefix = regexp.MustCompile(`^[A-Za-z0-9_-]{1,32}$`)

func parseKeyPrefix(text string) (string, error) {
	if !keyPrefix.MatchString(text) {
		return "", &mistake{"this prefix is not safe in a header", "Use at most 32 letters, digits, - and _, such as sk_acme_."}
	}
	return text, nil
}

// Allows reports whether accounts on the plan may call the operation.
func (o *Operation) Allows(plan *Plan) bool {
	return plan != nil && plan.HasAccess && (o.Plans == nil || slices.Contains(o.Plans, plan.Name))
}

// IsFree reports whether the operation never costs anything.
func (o *Operation) IsFree() bool {
	cost, fixed := o.FixedCost()
	return fixed && cost == 0
}

// FixedCost is the cost, if that is the same for every call.
func (o *Operation) FixedCost() (credits int64, fixed bool) {
	if cost := o.price.cost; cost != nil && cost.isConstant() {
		return cost.credits, true
	}
	return 0, false
}

func (c *Catalog) readAccess(f *fields, o *Operation) {
	optional(f, "public", &o.Public, parseBool)
	o.Plans = readNames(f, "plans", namesOf(c.Plans, func(p *Plan) string { return p.Name }), maxPlans)
	optional(f, "cache", &o.Cache, durationUpTo(maxCacheTime))
	if !o.Public {
		return
	}
	line := f.node.keyLine
	if o.price.cost != nil && !o.IsFree() {
		f.problems.add(line, f.node.label()+" is public, so there is no account to charge", "Set cost: 0, or remove public.")
	}
	if o.Plans != nil {
		f.problems.add(line, f.node.label()+" is public, so it cannot be for some plans only", "Remove plans or public.")
	}
	if o.Cache != 0 {
		f.problems.add(line, f.node.label()+" is public, but answers are cached for each key", "Remove cache or public.")
	}
}

func (c *Catalog) readIdempotency(f *fields) {
	afterRefund := "retry"
	optional(f, "after_refund", &afterRefund, oneOf("retry", "refuse"))
	c.RefuseAfterRefund = afterRefund == "refuse"
}

// ListedPrice is an operation's cost as customers are told it.
type ListedPrice struct {
	Credits int64
	// Per is what the credits buy, such as "call" or "10 images". It is empty if the cost varies
	// and the catalog does not say how.
	Per string
}

func (o *Operation) readListedPrice(f *fields) {
	credits, fixed := o.FixedCost()
	if fixed {
		o.Listed = ListedPrice{Credits: credits, Per: "call"}
	}
	listed := f.get("listed_as")
	if listed == nil {
		return
	}
	if fixed {
		f.problems.add(listed.keyLine, "a fixed cost is listed as it is", "Remove listed_as, which is for a cost that varies.")
	}
	f.object(listed, func(f *fields) {
		scalar(f.decoder, f.require("credits", "credits: 1"), &o.Listed.Credits, wholeBetween(1, MaxCredits))
		scalar(f.decoder, f.require("per", "per: 10 images"), &o.Listed.Per, textUpTo(maxTitle))
	})
}
