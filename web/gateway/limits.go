package gateway

import (
	"fmt"
	"slices"
	"time"

	"farebox/billing/catalog"
	"farebox/models"
	"farebox/web/ratelimit"
)

// placeGrace is how much longer than its time-out a call may be counted as in flight:
// the time for its body to arrive, and for its hold and its charge.
const placeGrace = clientTimeout + 15*time.Second

// limitAddress applies the limits by IP, which come before the key so that guessing keys is limited too.
func (c *call) limitAddress() *refusal {
	limits := c.target.IPLimits(c.operation)
	if len(limits) == 0 {
		return nil
	}
	refusal := c.take(ratelimit.Request{Subject: models.Subscriber(c.client).String(), Limits: limits})
	// A customer is still owed their headers and a log row, but a flood of guesses must not reach the database.
	if key := presentedKey(c.r.Header); refusal != nil && key != "" && (c.Keyring.Knows(key) || c.spareLookups.Allow()) {
		c.recogniseKey()
	}
	return refusal
}

// findKeyLimits sorts the key's limits into those that the limiter decides and those that the hold does.
func (c *call) findKeyLimits() {
	key := c.credential
	c.shortLimits, c.monthlyLimits = c.target.KeyLimits(c.target.Plan(key.Caller.Plan), c.operation, key.AccountLimits, key.KeyLimits), nil
	c.shortLimits = slices.DeleteFunc(c.shortLimits, func(limit catalog.Limit) bool {
		if limit.Meter.IsMonthly() {
			c.monthlyLimits = append(c.monthlyLimits, limit)
		}
		return limit.Meter.IsMonthly()
	})
}

// limitKey applies the short limits by key and by account. A public call uses none of them.
func (c *call) limitKey() *refusal {
	if c.operation.Public || len(c.shortLimits) == 0 {
		return nil
	}
	return c.take(c.keyRequest())
}

// keyRequest hands the short limits over, so that they are asked once.
func (c *call) keyRequest() ratelimit.Request {
	limits := c.shortLimits
	c.shortLimits = nil
	return ratelimit.Request{Subject: c.credential.Caller.AccountID, Key: c.credential.Line, Limits: limits}
}

// peekKeyLimits is for the headers of a call that did not get as far as its key's limits.
func (c *call) peekKeyLimits() {
	if len(c.shortLimits) > 0 {
		c.noteStates(c.Limiter.Peek(c.keyRequest()))
	}
}

func (c *call) take(request ratelimit.Request) *refusal {
	request.Call, request.Lease = c.idText, placeGrace
	if c.operation != nil {
		request.Lease += c.operation.Timeout
	}
	decision := c.Limiter.Take(request)
	if decision.Place != nil {
		c.places = append(c.places, decision.Place)
	}
	var refused *refusal
	if !decision.Allowed {
		refused = overLimit(*(&catalog.Facts{Limits: decision.States}).Tightest(""))
	}
	c.noteStates(decision.States)
	return refused
}

// noteStates keeps resets as times since the call began, since its answer may come much later.
func (c *call) noteStates(states []catalog.LimitState) {
	elapsed := time.Since(c.began)
	for i := range states {
		states[i].Reset += elapsed
	}
	if c.states == nil {
		c.states = states
	} else {
		c.states = append(c.states, states...)
	}
}

// limitStates is where the caller stands now with every limit that is known.
func (c *call) limitStates(now time.Time) []catalog.LimitState {
	states, elapsed := slices.Clone(c.states), time.Since(c.began)
	for i := range states {
		states[i].Reset = max(0, states[i].Reset-elapsed)
	}
	for i, count := range c.monthlyCounts {
		limit := c.monthlyLimits[i]
		state := catalog.LimitState{Limit: limit, Remaining: max(0, limit.Count-count), Reset: c.balance.ResetsAt().Sub(now)}
		if limit.Slot == c.refusedBy {
			state.Wait = state.Reset
		}
		states = append(states, state)
	}
	return states
}

func (c *call) keepPlaces(timeout time.Duration) {
	for _, place := range c.places {
		place.Keep(timeout + placeGrace)
	}
}

// leavePlaces comes before the answer's end, so that a caller who makes one call at a time is never refused.
func (c *call) leavePlaces() {
	for _, place := range c.places {
		place.Leave()
	}
	c.places = nil
}

func overLimit(state catalog.LimitState) *refusal {
	whose := map[catalog.Scope]string{catalog.ByKey: "key", catalog.ByAccount: "account", catalog.ByIP: "address"}[state.By]
	var r *refusal
	switch state.Meter {
	case catalog.Quota:
		r = refuse(catalog.CodeQuotaExceeded, fmt.Sprintf("This %s has made its %d calls for the month.", whose, state.Count))
	case catalog.Addresses:
		r = refuse(catalog.CodeTooManyAddresses, fmt.Sprintf("This %s has been used from its %d addresses for the month.", whose, state.Count))
	case catalog.InFlight:
		r = refuse(catalog.CodeRateLimited, fmt.Sprintf("This %s may have %d calls running at once.", whose, state.Count))
	default:
		r = refuse(catalog.CodeRateLimited, fmt.Sprintf("This %s may make %d calls in %d seconds.", whose, state.Count, state.Per/time.Second))
	}
	r.RetryAfter, r.Limit = state.Wait, state.Name
	return r
}
