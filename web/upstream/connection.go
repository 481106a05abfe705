package upstream

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"io"
	"math"
	"net"
	"net/http"
	"syscall"
	"time"
)

var errHeadTooLarge = errors.New("the answer's headers have more than 256 KiB")

// connection carries one call at a time.
type connection struct {
	socket *net.TCPConn
	host   string
	home   *pool
	// input is limited while a head is being read.
	input     io.LimitedReader
	reader    *bufio.Reader
	writer    *bufio.Writer
	idleSince time.Time
}

func newConnection(socket *net.TCPConn, host string, home *pool) *connection {
	c := &connection{socket: socket, host: host, home: home, input: io.LimitedReader{R: socket}, writer: bufio.NewWriter(socket)}
	c.reader = bufio.NewReader(&c.input)
	return c
}

func (c *connection) close() { _ = c.socket.Close() }

// exchange sends the request and reads the answer's head. The body then owns the connection.
func (c *connection) exchange(request *http.Request) (*http.Response, error) {
	ctx := request.Context()
	stopWatching := context.AfterFunc(ctx, c.close)
	c.input.N = maxHeadBytes
	response, err := c.send(request)
	if err != nil {
		stopWatching()
		c.close()
		return nil, cmp.Or(context.Cause(ctx), err)
	}
	c.input.N = math.MaxInt64
	b := &body{ctx: ctx, source: response.Body, connection: c, stopWatching: stopWatching,
		isReusable: !response.Close && response.StatusCode >= http.StatusOK}
	if response.Body == http.NoBody {
		b.end(io.EOF)
	}
	response.Body = b
	return response, nil
}

func (c *connection) send(request *http.Request) (*http.Response, error) {
	if err := request.Write(c.writer); err != nil {
		return nil, err
	}
	if err := c.writer.Flush(); err != nil {
		return nil, err
	}
	for {
		response, err := http.ReadResponse(c.reader, request)
		if err != nil && c.input.N == 0 {
			return nil, errHeadTooLarge
		}
		if err != nil || response.StatusCode/100 != 1 || response.StatusCode == http.StatusSwitchingProtocols {
			return response, err
		}
	}
}

// hasAnswered reports whether any of an answer came before exchange failed.
func (c *connection) hasAnswered() bool { return c.input.N < maxHeadBytes }

// isQuiet reports whether the upstream has neither closed the connection nor sent more than
// its last answer, which the next caller would take for theirs.
func (c *connection) isQuiet() (quiet bool) {
	raw, err := c.socket.SyscallConn()
	if err != nil || c.reader.Buffered() > 0 {
		return false
	}
	err = raw.Control(func(fd uintptr) {
		var probe [1]byte
		_, err := syscall.Read(int(fd), probe[:]) // Go's sockets never block
		quiet = errors.Is(err, syscall.EAGAIN)
	})
	return quiet && err == nil
}

// body gives the connection back once it has been read to its end, and otherwise closes it.
// Only one goroutine may use it; another can cancel the request's context.
type body struct {
	ctx          context.Context
	source       io.Reader
	connection   *connection
	stopWatching func() bool
	isReusable   bool
	ended        error
}

func (b *body) Read(p []byte) (int, error) {
	if b.ended != nil {
		return 0, b.ended
	}
	n, err := b.source.Read(p)
	if err != nil && !errors.Is(err, io.EOF) {
		err = cmp.Or(context.Cause(b.ctx), err)
	}
	if err != nil {
		b.end(err)
	}
	return n, err
}

func (b *body) Close() error {
	if b.ended == nil {
		b.end(http.ErrBodyReadAfterClose)
	}
	return nil
}

func (b *body) end(cause error) {
	b.ended = cause
	if b.stopWatching() && b.isReusable && errors.Is(cause, io.EOF) {
		b.connection.home.put(b.connection)
	} else {
		b.connection.close()
	}
}
