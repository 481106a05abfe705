package conns

import (
	"crypto/tls"
	"errors"
	"io"
	"log/slog"
	"net"
	"strings"
	"time"
)

// These bound what crypto/tls buffers, which could otherwise be 256 KiB for each connection.
const (
	// maxHandshake is how much a caller may send for a handshake. A browser's has about 2 KiB.
	maxHandshake = 8 << 10
	// maxUnopened is how much they may send before the next byte of a request comes out of it. The largest record fits.
	maxUnopened = 19 << 10
)

const notTLS = "HTTP/1.1 400 Bad Request\r\nConnection: close\r\nContent-Type: text/plain\r\n\r\nThis port speaks HTTPS. Use https:// in the URL.\n"

var errUnopened = errors.New("too much TLS that carries no request")

// Secure makes every connection TLS. It comes before the server serves.
// A handshake has as long as a request's head, and may be closed in the same way if it stalls.
func (l *Listener) Secure(config *tls.Config, logger *slog.Logger) { l.tls, l.logger = config, logger }

// tlsConn is a conn that lies over TLS, so that it weighs requests and not their encrypted form.
type tlsConn struct {
	*conn
	session *session
}

func secure(c *conn) tlsConn {
	s := &session{wire: wire{Conn: c.tcp, room: maxHandshake}}
	s.Conn = tls.Server(&s.wire, c.listener.tls)
	c.Conn = s
	return tlsConn{c, s}
}

// ConnectionState shakes hands. The server calls it once, in the connection's goroutine, before it reads.
func (c tlsConn) ConnectionState() tls.ConnectionState {
	err := c.handshake()
	if err != nil { // not a warning, since anyone can cause it
		c.listener.logger.Debug("a TLS handshake failed", "address", c.RemoteAddr().String(), "error", err)
	}
	if plain, found := errors.AsType[tls.RecordHeaderError](err); found && plain.Conn != nil {
		_, _ = io.WriteString(c.tcp, notTLS) // the connection ends either way
	}
	state := c.session.ConnectionState()
	// An ACME challenge is over with its handshake.
	if protocol := state.NegotiatedProtocol; err != nil || protocol != "" && !strings.HasPrefix(protocol, "http/1.") {
		_ = c.Close()
	}
	return state
}

func (c tlsConn) handshake() error {
	if timeout := c.listener.headTimeout; timeout > 0 {
		_ = c.tcp.SetDeadline(time.Now().Add(timeout)) // the handshake reports a closed connection
		defer c.tcp.SetDeadline(time.Time{})           //nolint:errcheck // and so does the next read
	}
	c.session.wire.shaking = c.conn
	defer func() { c.session.wire.shaking = nil }()
	return c.session.Handshake()
}

// session is the TLS between a conn and its wire.
type session struct {
	*tls.Conn
	wire wire
}

func (s *session) Read(p []byte) (int, error) {
	s.wire.room = maxUnopened
	return s.Conn.Read(p)
}

// CloseWrite tells the caller that nothing was cut off. One who is not reading is not waited for.
func (s *session) CloseWrite() error {
	impatience := time.AfterFunc(minStall, func() { _ = s.wire.Close() })
	defer impatience.Stop()
	return s.Conn.CloseWrite()
}

// wire is the socket as TLS sees it.
type wire struct {
	net.Conn
	// room is how much more may be read.
	room int
	// shaking is set during the handshake, whose waits the conn does not see.
	shaking *conn
}

func (w *wire) Read(p []byte) (int, error) {
	if w.room == 0 {
		return 0, errUnopened
	}
	if c := w.shaking; c != nil {
		c.readingSince.Store(int64(c.listener.now()))
		defer c.readingSince.Store(0)
	}
	n, err := w.Conn.Read(p[:min(len(p), w.room)])
	w.room -= n
	return n, err
}
