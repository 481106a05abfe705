package ledger

import (
	"sync/atomic"
	"time"
)

type stepKind uint8

const (
	peekStep stepKind = iota
	placeStep
	extendStep
	settleStep
)

// step is one thing that a call asks of the committer.
type step struct {
	kind     stepKind
	call     Call
	credits  int64
	lifetime time.Duration
	// ticket is the hold to extend or settle.
	ticket *Ticket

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
	row  *holdRow
	// deadline is when the hold will have expired, by this node's monotonic clock.
	deadline time.Time
	// used stops a second ending from taking the credits of the other calls on the row.
	used atomic.Bool
}

// Receipt is how a step left the account.
type Receipt struct {
	Balance Balance
	// Charged is what the call paid, and Shortfall what it could not.
	Charged, Shortfall int64
	// Lapsed says that the hold had expired, so the call is free.
	Lapsed bool
}

func (s *step) isAbandoned() bool { return s.state.Load() == abandoned }

// isMoot reports whether there is no longer any point in the step. A hold that its caller
// gave up on is still worth releasing, until it expires by itself.
func (s *step) isMoot() bool {
	return s.isAbandoned() && (s.ticket == nil || time.Now().After(s.ticket.deadline))
}

// apply runs the step's rule. isOpen says whether a row of holds is still there.
func (s *step) apply(now time.Time, d *draft, isOpen func(*holdRow) bool) {
	s.result, s.err = result{}, nil
	switch {
	case s.ticket == nil && (s.kind == peekStep || s.isAbandoned()):
	case s.kind == placeStep:
		var hold Hold
		if hold, s.err = d.Place(now, s.call, s.credits); s.err == nil {
			s.issueTicket(now, d, hold)
		}
	case !isOpen(s.ticket.row):
		s.result.Lapsed = true
	case s.isAbandoned():
		// The caller was told that the call failed, so it must not be charged.
		d.removeHold(s.ticket.hold, s.ticket.row)
		d.Release(now, s.ticket.hold)
	case s.kind == extendStep:
		d.removeHold(s.ticket.hold, s.ticket.row)
		s.issueTicket(now, d, s.ticket.hold)
	case s.kind == settleStep:
		d.removeHold(s.ticket.hold, s.ticket.row)
		charge := d.Settle(now, s.call, s.ticket.hold, s.credits)
		s.result.Charged, s.result.Shortfall = -charge.Credits, charge.Shortfall
	}
	s.result.Balance = d.Balance()
}

func (s *step) issueTicket(now time.Time, d *draft, hold Hold) {
	s.result.ticket = &Ticket{
		call: s.call, hold: hold, row: d.storeHold(now, hold, s.call.KeyID, s.lifetime),
		deadline: time.Now().Add(s.lifetime),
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
	return s
}
