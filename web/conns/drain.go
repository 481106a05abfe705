package conns

import (
	"context"
	"time"
)

const (
	// quiet is how long no connection must arrive before the listener closes. It covers a handshake on a local network.
	quiet = 25 * time.Millisecond
	// maxEmptying bounds the wait for that, where new connections cannot be held off.
	maxEmptying = time.Second
)

// Drain returns once every connection has ended, or ctx has. It takes new ones for delay longer.
//
// A caller cannot tell whether a request ran if its connection closes under it, so it cannot send a POST again.
// Hence each answer now closes its connection, and says so. A connection that carries no request is closed
// only once it has been idle for linger, by when a proxy has given it up.
func (l *Listener) Drain(ctx context.Context, delay, linger time.Duration) {
	l.isStopping.Store(true)
	select {
	case <-time.After(delay):
	case <-ctx.Done():
	}
	// Closing a listener resets the connections in its queue, whose requests may have been sent.
	l.isHeldOff.Store(holdOffHandshakes(l.tcp))
	l.closeBy.Store(new(time.Now().Add(maxEmptying)))
	_ = l.tcp.SetDeadline(time.Now().Add(quiet)) // fails only if it is closed already
	select {
	case <-l.closed:
	case <-ctx.Done():
	}
	for ctx.Err() == nil && l.closeIdle(linger) > 0 {
		time.Sleep(pause)
	}
}

// closeIdle returns how many connections are left.
func (l *Listener) closeIdle(linger time.Duration) int {
	l.mu.Lock()
	defer l.mu.Unlock()
	for c := range l.open {
		since := time.Duration(c.readingSince.Load())
		if since != 0 && l.now()-since >= linger && c.part.Load() == inHead && c.weight.Load() == 0 {
			_ = l.drop(c) // its own goroutine sees the error
		}
	}
	return len(l.open)
}
