package pgtest

import (
	"bytes"
	"net"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/jackc/pgx/v5/pgconn"
)

type proxyState int

const (
	passing proxyState = iota
	frozen
	cut
)

// Proxy stands between a test and its database, and breaks the connection on request.
type Proxy struct {
	url              string
	network, address string // the database's
	work             sync.WaitGroup
	commitTrap       atomic.Pointer[commitTrap]

	mu      sync.Mutex
	changed *sync.Cond
	state   proxyState
	links   map[*link]bool
	trap    *trap
}

// trap cuts the first connection that sends marker.
type trap struct {
	marker  []byte
	deliver bool
}

// NewProxy listens on loopback, in front of the database at url, until the test ends.
func NewProxy(t testing.TB, url string) *Proxy {
	t.Helper()
	config, err := pgconn.ParseConfig(url)
	check(t, err)
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	check(t, err)
	p := &Proxy{url: viaLoopback(t, url, listener.Addr().String()).String(), links: map[*link]bool{}}
	p.network, p.address = pgconn.NetworkAddress(config.Host, config.Port)
	p.changed = sync.NewCond(&p.mu)
	p.work.Go(func() {
		for {
			client, err := listener.Accept()
			if err != nil {
				return
			}
			p.work.Go(func() { p.serve(client) })
		}
	})
	t.Cleanup(func() {
		listener.Close()
		p.Cut()
		p.work.Wait()
	})
	return p
}

// URL reaches the database through the proxy.
func (p *Proxy) URL() string { return p.url }

// Cut closes every connection, and each new one at once, until Restore.
func (p *Proxy) Cut() { p.enter(cut) }

// Freeze accepts connections but holds back all bytes, until Restore.
func (p *Proxy) Freeze() { p.enter(frozen) }

// Restore ends a Cut or a Freeze. Bytes that were held back go on their way.
func (p *Proxy) Restore() { p.enter(passing) }

// CutAfterSending delivers the next client write that contains marker, lets the
// server finish it, drops the answer and closes that connection. The text of a
// prepared statement is sent only when it is prepared, so mark a parameter.
func (p *Proxy) CutAfterSending(marker []byte) { p.setTrap(marker, true) }

// CutBeforeSending drops the next client write that contains marker, and closes that connection.
func (p *Proxy) CutBeforeSending(marker []byte) { p.setTrap(marker, false) }

// Armed reports whether a CutAfterSending or CutBeforeSending still waits for its marker.
func (p *Proxy) Armed() bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.trap != nil
}

func (p *Proxy) enter(state proxyState) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.state = state
	if state == cut {
		for l := range p.links {
			l.close()
		}
	}
	p.changed.Broadcast()
}

func (p *Proxy) setTrap(marker []byte, deliver bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.trap = &trap{marker: bytes.Clone(marker), deliver: deliver}
}

// spring returns the trap, once, if its marker ends within the last fresh bytes of sent.
func (p *Proxy) spring(sent []byte, fresh int) *trap {
	p.mu.Lock()
	defer p.mu.Unlock()
	armed := p.trap
	if armed == nil || !bytes.Contains(lastBytes(sent, fresh+len(armed.marker)-1), armed.marker) {
		return nil
	}
	p.trap = nil
	return armed
}

func (p *Proxy) waitWhileFrozen() {
	p.mu.Lock()
	defer p.mu.Unlock()
	for p.state == frozen {
		p.changed.Wait()
	}
}

func (p *Proxy) serve(client net.Conn) {
	server, err := net.Dial(p.network, p.address)
	if err != nil {
		client.Close()
		return
	}
	l := &link{proxy: p, client: client, server: server, succeeded: make(chan bool, 1)}
	p.mu.Lock()
	p.links[l] = true
	if p.state == cut {
		l.close()
	}
	p.mu.Unlock()

	p.work.Go(l.forwardRequests)
	l.forwardAnswers()

	p.mu.Lock()
	delete(p.links, l)
	p.mu.Unlock()
}
