package apptest

import (
	"sync/atomic"
	"time"
)

// Clock runs like the real one, and can be moved.
type Clock struct{ offset atomic.Int64 }

// ClockAt returns a clock that starts at an RFC 3339 time.
func ClockAt(moment string) *Clock {
	clock := new(Clock)
	clock.Set(moment)
	return clock
}

// Now is the clock's time.
func (c *Clock) Now() time.Time { return time.Now().Add(time.Duration(c.offset.Load())) }

// Advance moves the clock on.
func (c *Clock) Advance(by time.Duration) { c.offset.Add(int64(by)) }

// Set moves the clock to an RFC 3339 time.
func (c *Clock) Set(moment string) {
	to, err := time.Parse(time.RFC3339, moment)
	if err != nil {
		panic(err)
	}
	c.offset.Store(int64(time.Until(to)))
}
