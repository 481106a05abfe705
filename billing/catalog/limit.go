package catalog

import (
	"slices"
	"time"
)

// MaxLimit bounds a limit's count and burst.
const MaxLimit = 1_000_000_000

// Meter is how a limit counts.
type Meter string

// The meters.
const (
	Window    Meter = "window"    // calls in any span of Per
	Bucket    Meter = "bucket"    // tokens that refill at Count each Per, up to Burst
	InFlight  Meter = "in_flight" // calls at once
	Quota     Meter = "quota"     // forwarded calls in a calendar month
	Addresses Meter = "ips"       // distinct addresses in a calendar month
)

// IsMonthly reports whether the meter is counted with the hold, in PostgreSQL.
func (m Meter) IsMonthly() bool { return m == Quota || m == Addresses }

// Scope is who shares a limit's budget.
type Scope string

// The scopes.
const (
	ByKey     Scope = "key"
	ByAccount Scope = "account"
	ByIP      Scope = "ip"
)

// Limit bounds calls, whatever they cost.
type Limit struct {
	// Name is how headers and dialects speak of it, such as "minute".
	Name  string
	Meter Meter
	By    Scope
	Count int64
	Per   time.Duration
	Burst int64
	// Slot says what is counted, and leaves out how much is allowed. So a count survives an edit
	// or a change of plan, and a limit replaces a less specific one in the same slot.
	Slot string

	// owner is the operation or group that the limit is for, or "" for every call.
	owner string
	// isNamed is false if Name is the default.
	isNamed bool
}

// Size is the most that can be taken at once.
func (l Limit) Size() int64 {
	if l.Meter == Bucket {
		return l.Burst
	}
	return l.Count
}

// LimitState is where a caller stands with a limit.
type LimitState struct {
	Limit
	Remaining int64
	// Reset is the time until there is more room.
	Reset time.Duration
	// Wait is how long a caller whom this limit refused must wait, and otherwise 0.
	Wait time.Duration
}

// Group is limits that several operations draw on together.
type Group struct {
	Name   string
	Limits []Limit
}

func operationOwner(name string) string { return "operation:" + name }
func groupOwner(name string) string     { return "group:" + name }

// IPLimits are those that apply before the key is known. The operation is nil if none matched.
func (c *Catalog) IPLimits(operation *Operation) []Limit {
	if operation == nil {
		return c.ipLimits
	}
	return operation.ipLimits
}

// KeyLimits are those by key and by account: the catalog's, then the plan's, the operation's with
// its groups', and each list of overrides in turn. A later one replaces an earlier one in its slot.
// The plan and the operation may be nil.
func (c *Catalog) KeyLimits(plan *Plan, operation *Operation, overrides ...[]Limit) []Limit {
	var limits []Limit
	add := func(more []Limit) {
		for _, limit := range more {
			if limit.By == ByIP || !operation.isUnder(limit.owner) {
				continue
			}
			at := slices.IndexFunc(limits, func(l Limit) bool { return l.Slot == limit.Slot })
			if at < 0 {
				limits = append(limits, limit)
				continue
			}
			if !limit.isNamed {
				limit.Name = limits[at].Name
			}
			limits[at] = limit
		}
	}
	add(c.Limits)
	if plan != nil {
		add(plan.Limits)
	}
	if operation != nil {
		add(operation.Limits)
		for _, group := range operation.Groups {
			add(group.Limits)
		}
	}
	for _, list := range overrides {
		add(list)
	}
	return limits
}

func (o *Operation) isUnder(owner string) bool {
	return owner == "" || (o != nil && slices.Contains(o.owners, owner))
}

func byIP(limits []Limit) []Limit {
	return slices.DeleteFunc(slices.Clone(limits), func(l Limit) bool { return l.By != ByIP })
}
