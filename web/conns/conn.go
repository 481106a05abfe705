package conns

import (
	"net"
	"net/http"
	"sync/atomic"
)

// The part of a request that a connection is in. Only the first two are weighed.
const (
	inHead int32 = iota
	inWeighedBody
	inHandler
)

// conn is an open connection.
type conn struct {
	// Conn is tcp, or a session over it.
	net.Conn
	tcp      *net.TCPConn
	listener *Listener
	// These are 0 unless a read or a write is waiting for the caller.
	readingSince, writingSince atomic.Int64

	part atomic.Int32
	// weight is about the memory that the server has for the request. It is 0 until the request begins to arrive.
	weight atomic.Int64
	// drawn is under the listener's lock.
	drawn int
}

func (c *conn) enter(state http.ConnState) {
	switch state {
	case http.StateActive:
		c.part.Store(inHandler)
	case http.StateIdle:
		c.shedWeight()
		c.part.Store(inHead)
	}
}

func (c *conn) Read(p []byte) (int, error) {
	// This is how net/http watches for a caller who leaves during a call. The node is not waiting for them.
	if len(p) == 1 {
		return c.Conn.Read(p)
	}
	c.readingSince.Store(int64(c.listener.now()))
	n, err := c.Conn.Read(p)
	c.readingSince.Store(0)
	if part := c.part.Load(); part != inHandler && !c.weigh(p[:n], part) {
		return 0, c.turnAway(part)
	}
	return n, err
}

func (c *conn) Write(p []byte) (int, error) {
	c.writingSince.Store(int64(c.listener.now()))
	defer c.writingSince.Store(0)
	return c.Conn.Write(p)
}

// CloseWrite lets the server's last words reach a caller who is still sending.
func (c *conn) CloseWrite() error {
	c.endSession()
	return c.tcp.CloseWrite()
}

// endSession says nothing while a write is waiting, since that answer is being cut off.
func (c *conn) endSession() {
	if s, isTLS := c.Conn.(*session); isTLS && c.writingSince.Load() == 0 {
		_ = s.CloseWrite() // fails only for a caller who has gone, or is not reading
	}
}

func (c *conn) Close() error {
	c.endSession() // before the lock, since it writes
	c.listener.mu.Lock()
	defer c.listener.mu.Unlock()
	return c.listener.drop(c)
}
