package conns

import (
	"bytes"
	"io"
	"net/http"
	"time"
)

const (
	// freeBytes is what any request may weigh. More comes from sharedBytes, in steps of the same size.
	freeBytes   = 8 << 10
	sharedBytes = 8 << 20
	// lineBytes is about what a header takes in the server's map, beside its text.
	lineBytes = 100
	// maxWeight is where counting stops. Only an admin may send more than that to be buffered.
	maxWeight = 1 << 20
)

const tooBusy = "HTTP/1.1 503 Service Unavailable\r\nRetry-After: 1\r\nConnection: close\r\nContent-Length: 0\r\n\r\n"

// WeighBody counts a request's body as its head is counted, for a route that has no budget of its own for bodies.
func WeighBody(r *http.Request) {
	if c, found := r.Context().Value(connKey{}).(*conn); found {
		c.part.Store(inWeighedBody)
	}
}

// weigh reports whether there is room for what has just been read.
func (c *conn) weigh(read []byte, part int32) bool {
	more := len(read)
	if part == inHead {
		head, _, _ := bytes.Cut(read, []byte("\n\r\n"))
		more += lineBytes * bytes.Count(head, []byte("\n"))
	}
	weight := int(min(c.weight.Add(int64(more)), maxWeight))
	return weight <= freeBytes || c.listener.draw(c, weight/freeBytes*freeBytes)
}

func (c *conn) shedWeight() {
	if c.weight.Swap(0) > freeBytes {
		c.listener.mu.Lock()
		defer c.listener.mu.Unlock()
		c.listener.giveBack(c)
	}
}

// draw lets the connection have that many bytes in all. It makes room at the cost of those that have stalled.
func (l *Listener) draw(c *conn, total int) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	if _, isOpen := l.open[c]; !isOpen {
		return false
	}
	for l.drawn-c.drawn+total > sharedBytes {
		stalled := l.firstToGo(l.heavy, 0)
		if stalled == nil {
			return false
		}
		_ = l.drop(stalled) // its own goroutine sees the error
	}
	l.drawn += total - c.drawn
	c.drawn, l.heavy[c] = total, struct{}{}
	return true
}

// giveBack needs the lock.
func (l *Listener) giveBack(c *conn) {
	l.drawn -= c.drawn
	c.drawn = 0
	delete(l.heavy, c)
}

// turnAway ends a request that there is no room for. Once a handler has it, the answer is not ours to begin.
func (c *conn) turnAway(part int32) error {
	if part == inHead && c.SetWriteDeadline(time.Now().Add(time.Second)) == nil {
		_, _ = io.WriteString(c.Conn, tooBusy) // the connection ends either way
	}
	_ = c.Close()
	return io.ErrUnexpectedEOF
}
