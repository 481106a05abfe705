package pgtest

import (
	"bytes"
	"net"
	"sync/atomic"
)

const (
	readSize = 256 << 10
	// overlap is how much of one read is kept, to find a marker that straddles two.
	overlap       = 1024
	readyForQuery = "Z\x00\x00\x00\x05"
)

// link is one client's connection through a Proxy.
type link struct {
	proxy          *Proxy
	client, server net.Conn
	dropAnswers    atomic.Bool

	statements statementReader
	// isWithheld is set by a cut at a commit. The answer then gathers in withheld, and succeeded gets its outcome.
	isWithheld atomic.Bool
	withheld   []byte
	succeeded  chan bool
}

func (l *link) close() {
	l.client.Close()
	l.server.Close()
}

func (l *link) forwardRequests() {
	defer l.close()
	l.read(l.client, func(recent []byte, fresh int) error {
		if l.cutAtCommit(lastBytes(recent, fresh)) {
			return net.ErrClosed
		}
		if sprung := l.proxy.spring(recent, fresh); sprung != nil {
			if !sprung.deliver {
				return net.ErrClosed
			}
			l.dropAnswers.Store(true)
		}
		_, err := l.server.Write(lastBytes(recent, fresh))
		return err
	})
}

func (l *link) forwardAnswers() {
	defer l.close()
	defer close(l.succeeded)
	l.read(l.server, func(recent []byte, fresh int) error {
		if l.isWithheld.Load() {
			l.withhold(lastBytes(recent, fresh))
			return nil
		}
		if !l.dropAnswers.Load() {
			_, err := l.client.Write(lastBytes(recent, fresh))
			return err
		}
		if bytes.Contains(lastBytes(recent, fresh+len(readyForQuery)-1), []byte(readyForQuery)) {
			// The server runs whatever else it was sent, then sees the end and hangs up.
			_ = l.server.(interface{ CloseWrite() error }).CloseWrite()
		}
		return nil
	})
}

// read hands each read to pass, as the last fresh bytes of recent, until either fails.
func (l *link) read(from net.Conn, pass func(recent []byte, fresh int) error) {
	buffer := make([]byte, readSize)
	kept := 0
	for {
		n, err := from.Read(buffer[kept:])
		l.proxy.waitWhileFrozen()
		if err != nil || pass(buffer[:kept+n], n) != nil {
			return
		}
		kept = copy(buffer, lastBytes(buffer[:kept+n], overlap))
	}
}

func lastBytes(data []byte, n int) []byte {
	return data[max(0, len(data)-n):]
}
