// Package conns keeps a node's connections. It bounds how many are open and what they make the server
// buffer, by closing those that have kept it waiting longest, and it winds them down without dropping a call.
package conns

import (
	"context"
	"crypto/tls"
	"errors"
	"log/slog"
	"net"
	"net/http"
	"os"
	"sync"
	"sync/atomic"
	"time"
)

const (
	// minStall is how long a connection must have kept the node waiting before a new one may take its place.
	minStall = 250 * time.Millisecond
	// minCallStall is the same for one whose request is being served, and may have been paid for.
	minCallStall = 3 * time.Second
	// pause is how often the connections are looked over while something waits for them.
	pause = 10 * time.Millisecond
)

// Listener is a TCP listener for one http.Server.
type Listener struct {
	tcp   *net.TCPListener
	most  int
	epoch time.Time

	// tls and logger are nil for plain HTTP.
	tls         *tls.Config
	logger      *slog.Logger
	headTimeout time.Duration

	mu   sync.Mutex
	open map[*conn]struct{}
	// heavy are the connections that have drawn on sharedBytes, and drawn is their sum.
	heavy map[*conn]struct{}
	drawn int

	// isCrowded is set while a new connection waits for a place. Busy ones then give theirs up after an answer.
	isCrowded  atomic.Bool
	isStopping atomic.Bool
	// isHeldOff is set once the system lets no new connection join the queue.
	isHeldOff atomic.Bool
	// closeBy is set once no new connection is wanted, and closed is closed once none is taken.
	closeBy   atomic.Pointer[time.Time]
	closed    chan struct{}
	closeOnce func() error
}

// Listen opens a plain TCP port. Go's default, Multipath TCP, refuses the socket filter that Drain needs.
func Listen(address string) (net.Listener, error) {
	var config net.ListenConfig
	config.SetMultipathTCP(false)
	return config.Listen(context.Background(), "tcp", address)
}

// New returns a Listener that keeps at most that many connections open.
func New(tcp *net.TCPListener, most int) *Listener {
	l := &Listener{tcp: tcp, most: most, epoch: time.Now(), open: map[*conn]struct{}{}, heavy: map[*conn]struct{}{}, closed: make(chan struct{})}
	l.closeOnce = sync.OnceValue(func() error {
		defer close(l.closed)
		return tcp.Close()
	})
	return l
}

type connKey struct{}

// Attach makes the server report to the listener. It comes before the server serves.
func (l *Listener) Attach(server *http.Server) {
	l.headTimeout = server.ReadHeaderTimeout
	server.ConnContext = func(ctx context.Context, c net.Conn) context.Context {
		return context.WithValue(ctx, connKey{}, connOf(c))
	}
	server.ConnState = func(c net.Conn, state http.ConnState) { connOf(c).enter(state) }
	handler := server.Handler
	server.Handler = http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if l.isStopping.Load() || l.isCrowded.Load() {
			w.Header().Set("Connection", "close")
		}
		handler.ServeHTTP(w, r)
	})
}

func connOf(accepted net.Conn) *conn {
	if c, isPlain := accepted.(*conn); isPlain {
		return c
	}
	return accepted.(tlsConn).conn
}

// Accept implements net.Listener. While it waits for a place, later connections wait in the system's queue.
func (l *Listener) Accept() (net.Conn, error) {
	tcp, err := l.next()
	if err != nil {
		return nil, err
	}
	c := &conn{Conn: tcp, tcp: tcp, listener: l}
	defer l.isCrowded.Store(false)
	for !l.place(c) {
		l.isCrowded.Store(true)
		select {
		case <-time.After(pause):
		case <-l.closed:
			return nil, errors.Join(http.ErrServerClosed, tcp.Close())
		}
	}
	if l.tls != nil {
		return secure(c), nil
	}
	return c, nil
}

// next takes the next connection. After a stop has begun, it goes on until the system's queue is empty.
func (l *Listener) next() (*net.TCPConn, error) {
	for {
		closeBy := l.closeBy.Load()
		if closeBy != nil {
			wait := min(quiet, time.Until(*closeBy))
			if l.hasQueue() {
				wait = maxEmptying
			}
			_ = l.tcp.SetDeadline(time.Now().Add(wait)) // the accept reports a closed listener
		}
		tcp, err := l.tcp.AcceptTCP()
		if !errors.Is(err, os.ErrDeadlineExceeded) {
			return tcp, err
		}
		// On a busy machine the deadline can pass before the accept has looked, so it says nothing about the queue.
		if closeBy != nil && !l.hasQueue() {
			return nil, http.ErrServerClosed // on which the server closes its listener
		}
	}
}

// hasQueue is false if new connections still arrive, since the queue may then never be empty.
func (l *Listener) hasQueue() bool { return l.isHeldOff.Load() && hasWaitingConnection(l.tcp) }

func (l *Listener) place(c *conn) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	if len(l.open) >= l.most {
		stalled := l.firstToGo(l.open, minStall)
		if stalled == nil {
			return false
		}
		_ = l.drop(stalled) // its own goroutine sees the error
	}
	l.open[c] = struct{}{}
	return true
}

// firstToGo is the connection that is least missed, or nil if none has kept the node waiting long enough.
func (l *Listener) firstToGo(among map[*conn]struct{}, headStall time.Duration) *conn {
	for part, stall := range [...]time.Duration{inHead: headStall, inWeighedBody: minStall, inHandler: minCallStall} {
		if found := longestStalled(among, int32(part), l.now()-stall); found != nil { //nolint:gosec // one of three
			return found
		}
	}
	return nil
}

// longestStalled is nil unless a connection in that part of a request has been waiting for its caller since before then.
func longestStalled(among map[*conn]struct{}, part int32, before time.Duration) (found *conn) {
	for c := range among {
		for _, since := range [...]int64{c.readingSince.Load(), c.writingSince.Load()} {
			if since != 0 && time.Duration(since) < before && c.part.Load() == part {
				found, before = c, time.Duration(since)
			}
		}
	}
	return found
}

// drop needs the lock.
func (l *Listener) drop(c *conn) error {
	delete(l.open, c)
	l.giveBack(c)
	return c.tcp.Close()
}

// now is never 0.
func (l *Listener) now() time.Duration { return time.Since(l.epoch) + 1 }

// Close implements net.Listener. It leaves the connections open.
func (l *Listener) Close() error { return l.closeOnce() }

// Addr implements net.Listener.
func (l *Listener) Addr() net.Addr { return l.tcp.Addr() }
