package upstream

import (
	"slices"
	"sync"
	"time"
)

// pool is the idle connections, oldest first. The newest is used first, so that spare ones grow old and close.
type pool struct {
	mu      sync.Mutex
	idle    []*connection
	sweeper *time.Timer
}

// take returns a connection that is fit for a call, or nil.
func (p *pool) take(host string) *connection {
	for {
		c := p.pop()
		// A node has one upstream at a time, so a connection to another is left from an earlier catalog.
		if c == nil || c.host == host && time.Since(c.idleSince) < idleTimeout && c.isQuiet() {
			return c
		}
		c.close()
	}
}

func (p *pool) pop() (c *connection) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if last := len(p.idle) - 1; last >= 0 {
		c = p.idle[last]
		p.idle = slices.Delete(p.idle, last, last+1)
	}
	return c
}

func (p *pool) put(c *connection) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if len(p.idle) == maxIdle {
		c.close()
		return
	}
	c.idleSince, p.idle = time.Now(), append(p.idle, c)
	if p.sweeper == nil {
		p.sweeper = time.AfterFunc(idleTimeout, func() { p.closeIdleSince(time.Now().Add(-idleTimeout)) })
	}
}

func (p *pool) closeIdleSince(then time.Time) {
	p.mu.Lock()
	defer p.mu.Unlock()
	old := 0
	for ; old < len(p.idle) && !p.idle[old].idleSince.After(then); old++ {
		p.idle[old].close()
	}
	if p.idle = slices.Delete(p.idle, 0, old); len(p.idle) > 0 {
		p.sweeper.Reset(time.Until(p.idle[0].idleSince.Add(idleTimeout)))
	} else if p.sweeper != nil {
		p.sweeper.Stop()
		p.sweeper = nil
	}
}
