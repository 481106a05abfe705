package gateway

import (
	"sync"
	"sync/atomic"

	"farebox/billing/usage"
	"farebox/models"
)

// DefaultMaxCalls is how many calls a node runs at once unless the operator says otherwise.
const DefaultMaxCalls = 1_400

// seatsPerFreeSeat is how many seats an account may have for each that is free. Alone it can fill
// three quarters of the node, the next account three quarters of the rest, and so on.
const seatsPerFreeSeat = 3

// enter gives the call one of the node's seats, which bound its goroutines, upstream connections and small buffers.
// Calls with no key share as one account does.
func (c *call) enter() *refusal {
	if refusal := c.checkLogShare(); refusal != nil {
		return refusal
	}
	if c.seatOf = c.account(); !c.seats.take(c.seatOf) {
		return overloaded()
	}
	c.isSeated = true
	return nil
}

func (c *call) leave() {
	if c.isSeated {
		c.seats.giveBack(c.seatOf)
	}
}

type seats struct {
	mu    sync.Mutex
	free  int
	taken map[models.ID]int
}

func (s *seats) take(account models.ID) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	taken := s.taken[account]
	if taken >= seatsPerFreeSeat*s.free {
		return false
	}
	s.taken[account], s.free = taken+1, s.free-1
	return true
}

func (s *seats) giveBack(account models.ID) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.free++
	if taken := s.taken[account]; taken > 1 {
		s.taken[account] = taken - 1
	} else {
		delete(s.taken, account)
	}
}

// checkLogShare counts the call's log row against its account, once. A call that it refuses has no row.
func (c *call) checkLogShare() *refusal {
	if c.credential == nil || c.hasLogShare {
		return nil
	}
	if c.hasLogShare = c.logShares.take(c.account(), c.Log.Room()); !c.hasLogShare {
		c.credential = nil
		return overloaded()
	}
	return nil
}

// logShares keeps one account from filling the log's backlog, which would stop every other's calls.
// Once that is half full, an account may add only as many rows as are still free.
type logShares struct {
	isCounting atomic.Bool
	mu         sync.Mutex
	added      map[models.ID]int64
}

func (s *logShares) take(account models.ID, room int64) bool {
	isShort := room < usage.MaxBacklog/2
	if !isShort && !s.isCounting.Load() {
		return true
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.isCounting.Swap(isShort) != isShort {
		s.added = make(map[models.ID]int64)
	}
	if s.added[account] >= room {
		return false
	}
	s.added[account]++
	return true
}
