package gateway

import (
	"errors"
	"io"
	"net/http"
	"sync"
	"sync/atomic"
	"time"
)

var errBodyTooLarge = errors.New("the request's body is too large")

// upload passes a request body to the upstream as it arrives. The transport reads it from
// another goroutine, and may go on trying after the upstream has answered.
type upload struct {
	call *call
	room int64
	// ended is io.EOF, or what went wrong on the caller's side.
	ended atomic.Pointer[error]

	reading sync.Mutex
	closed  bool
}

func (c *call) newUpload() *upload {
	c.readUntil(time.Now().Add(c.operation.Timeout))
	// Otherwise the server would swallow the rest of the body as soon as the answer began.
	_ = http.NewResponseController(c.w).EnableFullDuplex() // HTTP/2 always is
	return &upload{call: c, room: c.operation.MaxBody}
}

func (u *upload) Read(p []byte) (int, error) {
	u.reading.Lock()
	defer u.reading.Unlock()
	if u.closed {
		return 0, http.ErrBodyReadAfterClose
	}
	n, err := u.call.r.Body.Read(p)
	if u.room -= int64(n); u.room < 0 {
		n, err = 0, errBodyTooLarge
	}
	if err != nil {
		u.ended.CompareAndSwap(nil, &err)
	}
	return n, err
}

// Close is the transport's, and leaves the body to the server.
func (u *upload) Close() error { return nil }

// isUnfinished reports whether part of the body is unread, so that the connection cannot be used again.
func (u *upload) isUnfinished() bool {
	if u == nil {
		return false
	}
	ended := u.ended.Load()
	return ended == nil || !errors.Is(*ended, io.EOF)
}

// failure is the caller's fault in sending the body, or nil.
func (u *upload) failure() error {
	if !u.isUnfinished() || u.ended.Load() == nil {
		return nil
	}
	return *u.ended.Load()
}

// close returns once nothing reads the body any more, as the server demands of a handler.
func (u *upload) close() {
	if u == nil {
		return
	}
	if u.isUnfinished() {
		u.call.readUntil(time.Now())
	}
	u.reading.Lock()
	defer u.reading.Unlock()
	u.closed = true
}
