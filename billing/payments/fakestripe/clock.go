package fakestripe

import (
	"container/heap"
	"time"
)

const (
	minute int64 = 60
	hour         = 60 * minute
	day          = 24 * hour
)

// Tick runs everything due by the clock, in time order, stamped with the time it was due.
// Every request and every other method that reads or changes the account does this first.
func (s *Server) Tick() {
	s.lock()
	s.mu.Unlock()
}

// lock takes the lock and catches up with the clock.
func (s *Server) lock() {
	s.mu.Lock()
	now := s.config.Clock().Unix()
	for len(s.timers) > 0 && s.timers[0].due <= now {
		next := heap.Pop(&s.timers).(timer)
		s.now = next.due
		next.run()
	}
	s.now = now
}

// at schedules run. Timers are never cancelled: each checks that it still applies.
func (s *Server) at(due int64, run func()) {
	s.counters["timer"]++
	heap.Push(&s.timers, timer{due, s.counters["timer"], run})
}

type timer struct {
	due   int64
	order int
	run   func()
}

type timers []timer

func (t timers) Len() int      { return len(t) }
func (t timers) Swap(i, j int) { t[i], t[j] = t[j], t[i] }
func (t *timers) Push(x any)   { *t = append(*t, x.(timer)) }

func (t timers) Less(i, j int) bool {
	return t[i].due < t[j].due || t[i].due == t[j].due && t[i].order < t[j].order
}

func (t *timers) Pop() any {
	last := (*t)[len(*t)-1]
	*t = (*t)[:len(*t)-1]
	return last
}

// addMonths keeps the day of the month, or takes the last day of a shorter month.
func addMonths(from int64, months int) int64 {
	t := time.Unix(from, 0).UTC()
	lastDay := time.Date(t.Year(), t.Month()+time.Month(months)+1, 0, t.Hour(), t.Minute(), t.Second(), 0, time.UTC)
	return lastDay.AddDate(0, 0, min(t.Day()-lastDay.Day(), 0)).Unix()
}
