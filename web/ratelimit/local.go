package ratelimit

import (
	"container/list"
	"log/slog"
	"sync"
	"time"

	"golang.org/x/time/rate"

	"farebox/billing/catalog"
)

const (
	// Addresses have memory of their own, so that a flood of them cannot push out a key's count.
	addressBytes = 16 << 20
	accountBytes = 32 << 20
	// meterOverhead is roughly what a meter takes beside its name and entries.
	meterOverhead = 240
)

// Local keeps limits in this process. Past its memory, it forgets the counts that were used least lately.
type Local struct {
	began               time.Time
	addresses, accounts store
	logger              *slog.Logger
	warning             rate.Sometimes
}

// NewLocal returns a Local.
func NewLocal(logger *slog.Logger) *Local {
	return &Local{logger: logger, warning: rate.Sometimes{Interval: time.Minute},
		began: time.Now(), addresses: store{maxBytes: addressBytes}, accounts: store{maxBytes: accountBytes}}
}

// Take implements Limiter.
func (l *Local) Take(request Request) Decision {
	readings, taken := l.read(request, true)
	if taken == nil {
		return decide(request.Limits, readings, 0, 0)
	}
	decision := decide(request.Limits, readings, 0, 1)
	if request.countsInFlight() {
		decision.Place = localPlace{store: l.storeOf(request), meters: taken}
	}
	return decision
}

// Peek implements Limiter.
func (l *Local) Peek(request Request) []catalog.LimitState {
	readings, _ := l.read(request, false)
	return statesOf(request.Limits, readings)
}

func (l *Local) storeOf(request Request) *store {
	if request.Limits[0].By == catalog.ByIP {
		return &l.addresses
	}
	return &l.accounts
}

// read takes from every meter if asked to and all have room, and only then returns them.
func (l *Local) read(request Request, take bool) (readings []reading, taken []*storedMeter) {
	s := l.storeOf(request)
	s.mu.Lock()
	defer s.mu.Unlock()
	now := time.Since(l.began)
	readings, meters := make([]reading, len(request.Limits)), make([]*storedMeter, len(request.Limits))
	for i, limit := range request.Limits {
		meters[i] = s.get(request.Subject+" "+request.name(limit), now, limit)
		readings[i].room = meters[i].room(now, limit)
		take = take && readings[i].room > 0
	}
	for i, limit := range request.Limits {
		if take {
			meters[i].take(now, limit)
			meters[i].mattersUntil = now + limit.Per
		}
		readings[i].reset = meters[i].reset(now, limit)
		s.weigh(meters[i])
	}
	if s.evict(now) {
		l.warning.Do(func() {
			l.logger.Warn("short limits have filled their memory, so some counts are forgotten early; Redis has no such bound")
		})
	}
	if !take {
		return readings, nil
	}
	return readings, meters
}

type localPlace struct {
	store  *store
	meters []*storedMeter
}

func (localPlace) Keep(time.Duration) {}

func (p localPlace) Leave() {
	p.store.mu.Lock()
	defer p.store.mu.Unlock()
	for _, stored := range p.meters {
		if counted, ok := stored.meter.(*inFlight); ok {
			counted.calls--
		}
	}
}

// store is meters by name, with the least lately used at the back. A cache that admits by
// frequency would not do: it could turn away the new address that most needs counting.
type store struct {
	mu              sync.Mutex
	byName          map[string]*list.Element
	byUse           list.List
	bytes, maxBytes int
}

type storedMeter struct {
	meter
	name         string
	weight       int
	mattersUntil time.Duration
}

func (s *store) get(name string, now time.Duration, limit catalog.Limit) *storedMeter {
	if found := s.byName[name]; found != nil {
		s.byUse.MoveToFront(found)
		return found.Value.(*storedMeter)
	}
	if s.byName == nil {
		s.byName = make(map[string]*list.Element)
	}
	stored := &storedMeter{meter: newMeter(now, limit), name: name}
	s.byName[name] = s.byUse.PushFront(stored)
	return stored
}

func (s *store) weigh(stored *storedMeter) {
	weight := meterOverhead + len(stored.name) + stored.bytes()
	s.bytes, stored.weight = s.bytes+weight-stored.weight, weight
}

// evict reports whether it forgot a count that still mattered.
func (s *store) evict(now time.Duration) (tooSoon bool) {
	for s.bytes > s.maxBytes {
		oldest := s.byUse.Remove(s.byUse.Back()).(*storedMeter)
		delete(s.byName, oldest.name)
		s.bytes -= oldest.weight
		tooSoon = tooSoon || oldest.mattersUntil > now
	}
	return tooSoon
}
