// Package ratelimit decides the short limits: sliding windows, token buckets and calls in flight.
// Redis shares them among nodes, and Local keeps them in one process. Both count alike.
package ratelimit

import (
	"time"

	"farebox/billing/catalog"
)

// Limiter decides a call's limits together: it takes from all of them, or from none.
type Limiter interface {
	// Take admits the call if every limit has room.
	Take(Request) Decision
	// Peek tells where the caller stands, and takes nothing.
	Peek(Request) []catalog.LimitState
}

// Request is one call under some limits, which are all by address or none of them.
type Request struct {
	// Subject is the address, or the account's id. Key is the key's id, for limits by key.
	Subject, Key string
	Limits       []catalog.Limit
	// Call is unique, and Lease is how long its place among the calls in flight is kept if its node dies.
	Call  string
	Lease time.Duration
}

// Decision is the answer to a Request.
type Decision struct {
	Allowed bool
	// States are in the order of the limits.
	States []catalog.LimitState
	// Place is the call's among those in flight, or nil if no limit counts those.
	Place Place
}

// Place must be given up when the call ends.
type Place interface {
	// Keep makes the lease last that long from now.
	Keep(time.Duration)
	Leave()
}

const (
	// maxWindowEntries bounds a window's memory. A larger limit counts calls that came close together
	// as if all had come with the last, which can only make it stricter, by a 100,000th of the window.
	maxWindowEntries = 100_000
	// inFlightWait is a guess, since no one knows when another call will end.
	inFlightWait = time.Second
)

// grainOf is how close two calls must be to share an entry of a window.
func grainOf(limit catalog.Limit) time.Duration {
	if limit.Count <= maxWindowEntries {
		return time.Millisecond
	}
	return max(time.Millisecond, limit.Per/maxWindowEntries)
}

// name is a count's among those of its subject. It has the meter, since each is stored in its own way.
func (r *Request) name(limit catalog.Limit) string {
	if limit.By == catalog.ByKey {
		return string(limit.Meter) + ":" + limit.Slot + ":" + r.Key
	}
	return string(limit.Meter) + ":" + limit.Slot
}

func (r *Request) countsInFlight() bool {
	for i := range r.Limits {
		if r.Limits[i].Meter == catalog.InFlight {
			return true
		}
	}
	return false
}

// reading is a limit once some calls have been decided.
type reading struct {
	// room is what there was before them.
	room int64
	// reset is the time until there is more room than there is now.
	reset time.Duration
}

// decide gives the decision of one of several calls, of which the first few were admitted.
func decide(limits []catalog.Limit, readings []reading, position, admitted int64) Decision {
	decision := Decision{Allowed: position < admitted, States: make([]catalog.LimitState, len(limits))}
	for i, r := range readings {
		state := catalog.LimitState{Limit: limits[i], Remaining: r.room - min(position+1, admitted), Reset: r.reset}
		if !decision.Allowed && state.Remaining == 0 {
			state.Wait = max(r.reset, time.Millisecond)
		}
		decision.States[i] = state
	}
	return decision
}

// statesOf is where a caller stands who took nothing and was not refused.
func statesOf(limits []catalog.Limit, readings []reading) []catalog.LimitState {
	states := make([]catalog.LimitState, len(limits))
	for i, r := range readings {
		states[i] = catalog.LimitState{Limit: limits[i], Remaining: r.room, Reset: r.reset}
	}
	return states
}
