package ledger

import (
	"sync/atomic"
	"time"

	"farebox/models"
)

type stepKind uint8

const (
	peekStep stepKind = iota
	placeStep
	extendStep
	settleStep
	withdrawStep
)

// step is one thing that a call asks of the committer.
type step struct {
	kind     stepKind
	call     Call
	credits  int64
	lifetime time.Duration
	// ticket is the hold to extend or settle.
	ticket *Ticket
	// period is the one in which a call to withdraw was admitted.
	period models.Month
	// counters are those that the step reads.
	counters []counterID

	// result and err belong to the committer unless the step is answered.
	result result
	err    error
	done   chan struct{}
	state  atomic.Uint32
}

// A step is answered by the committer or given up by its caller, whichever comes first.
const (
	waiting uint32 = iota
	answered
	abandoned
)

type result struct {
	Receipt
	// ticket is the hold that the step placed or extended.
	ticket *Ticket
}

// Ticket is an open hold. Its holder must pass it to Settle or Extend exactly once.
type Ticket struct {
	call Call
	hold Hold
	// row is nil for a free call, which has a ticket only for its idempotency key.
	row *holdRow
	// deadline is when the hold will have expired, by this node's monotonic clock.
	deadline time.Time
	// used stops a second ending from taking the credits of the other calls on the row.
	used atomic.Bool
	// unforwarded marks a hold whose call gave up before it learnt of it.
	unforwarded      bool
	hasRoom          bool
	answer, bodyHash []byte
}

// Receipt is how a step left the account.
type Receipt struct {
	Balance Balance
	// Charged is what the call paid, and Shortfall what it could not.
	Charged, Shortfall int64
	// Lapsed says that the hold had expired, so the call is free.
	Lapsed bool
	// Counts is how much of each of the call's monthly limits is used. Only Peek and Hold give it.
	Counts []int64
}

func (s *step) isAbandoned() bool { return s.state.Load() == abandoned }

// isMoot reports whether there is no longer any point in the step. A hold that its caller
// gave up on is still worth releasing, until it expires by itself.
func (s *step) isMoot() bool {
	return s.isAbandoned() && (s.ticket == nil || time.Now().After(s.ticket.deadline))
}

// claims reports whether the step would take an idempotency key, which it can do only under the lock.
func (s *step) claims() bool { return s.kind == placeStep && s.call.Claim != nil }

// apply runs the step's rule. isOpen says whether a row of holds is still there.
func (s *step) apply(now time.Time, d *draft, isOpen func(*holdRow) bool, claims claimStates) {
	s.result, s.err = result{}, nil
	switch t := s.ticket; {
	case t == nil:
		if s.kind == placeStep && !s.isAbandoned() {
			s.err = s.admit(now, d, claims)
		}
		if s.kind == withdrawStep {
			d.unadmit(s.call, s.period)
		}
		s.result.Counts = d.MonthlyCounts(s.call)
	case t.row != nil && !isOpen(t.row):
		s.result.Lapsed = true
		d.changeClaim(endClaim, s.call, nil, nil, !t.unforwarded)
	case s.isAbandoned():
		// The caller was told that the call failed, so it must not be charged.
		d.removeHold(t.hold, t.row)
		d.Release(now, t.hold)
		if t.unforwarded {
			d.unadmit(s.call, t.hold.Period)
		}
		d.changeClaim(endClaim, s.call, nil, nil, !t.unforwarded)
	case s.kind == extendStep:
		d.removeHold(t.hold, t.row)
		s.issueTicket(now, d, t.hold)
		d.changeClaim(extendClaim, s.call, s.lifetime.Milliseconds())
	default:
		d.removeHold(t.hold, t.row)
		charge := d.Settle(now, s.call, t.hold, s.credits)
		if s.result.Charged, s.result.Shortfall = -charge.Credits, charge.Shortfall; s.result.Charged > 0 {
			d.noteCharge(now, s.call, t.hold)
		}
		d.changeClaim(endClaim, s.call, t.answer, t.bodyHash, true)
		d.count(storedBytes(d.Account), dayOf(now), int64(len(t.answer)))
	}
	s.result.Balance = d.Balance()
}

func (s *step) admit(now time.Time, d *draft, claims claimStates) error {
	if !claims.allow(s.call) {
		return ErrClaimed
	}
	hold, err := d.Admit(now, s.call, s.credits)
	if err != nil {
		d.noteRefusal(now, s.call, err)
	} else if s.credits > 0 || s.claims() {
		s.issueTicket(now, d, hold)
		claims.take(now, d, s)
	}
	return err
}

func (s *step) issueTicket(now time.Time, d *draft, hold Hold) {
	s.result.ticket = &Ticket{
		call: s.call, hold: hold, row: d.storeHold(now, hold, s.call.holder(), s.lifetime),
		deadline: time.Now().Add(s.lifetime),
		hasRoom:  s.call.Claim != nil && d.counted(storedBytes(d.Account), dayOf(now)) < MaxStoredDaily,
	}
}

// noteCounters is called once, before the step is queued.
func (s *step) noteCounters() {
	if s.ticket == nil || s.ticket.unforwarded {
		s.counters = s.call.monthlyCounters()
	}
	if s.kind != peekStep && s.call.Claim != nil {
		s.counters = append(s.counters, storedBytes(s.call.Account))
	}
	if s.kind != peekStep && s.call.Caps.any() {
		s.counters = append(s.counters, spending{key: s.call.holder()}.counters()...)
	}
}

// answer hands the result to the caller, and reports whether they were still waiting for it.
func (s *step) answer() bool {
	if !s.state.CompareAndSwap(waiting, answered) {
		return false
	}
	close(s.done)
	return true
}

func (s *step) fail(err error) {
	s.result, s.err = result{}, err
	s.answer()
}

// abandon tells the caller that the step failed, unless it has been answered.
func (s *step) abandon() {
	if s.state.CompareAndSwap(waiting, abandoned) {
		close(s.done)
	}
}

// releaseStep ends a hold that nobody waits on.
func releaseStep(ticket *Ticket) *step {
	s := &step{kind: settleStep, call: ticket.call, ticket: ticket}
	s.state.Store(abandoned)
	s.noteCounters()
	return s
}
