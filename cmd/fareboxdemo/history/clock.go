package history

import (
	"sync/atomic"
	"time"
)

// Clock runs like the real one. The history moves it forward, and never back.
type Clock struct {
	start time.Time
	// first is the offset from the real clock with which it started.
	first  time.Duration
	offset atomic.Int64
}

// ClockAt returns a clock that starts at that moment.
func ClockAt(start time.Time) *Clock {
	c := &Clock{start: start.UTC(), first: time.Until(start)}
	c.offset.Store(int64(c.first))
	return c
}

// Now is the clock's time.
func (c *Clock) Now() time.Time { return time.Now().Add(time.Duration(c.offset.Load())) }

func (c *Clock) moveTo(at time.Time) { c.advance(time.Until(at)) }

// catchUp goes to the present, which has moved on while the history was made.
func (c *Clock) catchUp() { c.advance(c.first + Length) }

func (c *Clock) advance(offset time.Duration) { c.offset.Store(max(c.offset.Load(), int64(offset))) }
