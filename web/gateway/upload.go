package gateway

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"hash"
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
	body io.Reader
	room int64
	// hash is nil unless the call has an idempotency key.
	hash hash.Hash
	// ended is io.EOF, or what went wrong on the caller's side.
	ended atomic.Pointer[error]

	reading sync.Mutex
	closed  bool
}

func (c *call) newUpload() *upload {
	c.readUntil(time.Now().Add(c.operation.Timeout))
	// Otherwise the server would swallow the rest of the body as soon as the answer began.
	_ = http.NewResponseController(c.w).EnableFullDuplex() // HTTP/2 always is
	u := &upload{call: c, body: io.MultiReader(bytes.NewReader(c.requestBody.bytes()), c.r.Body), room: c.operation.MaxBody}
	if c.claim != nil {
		u.hash = sha256.New()
		u.body = io.TeeReader(u.body, u.hash)
	}
	return u
}

// sum is the hash of the body, or nil if the upstream answered before its end.
func (u *upload) sum() []byte {
	if u == nil || u.isUnfinished() {
		return nil
	}
	return u.hash.Sum(nil)
}

func (u *upload) Read(p []byte) (int, error) {
	u.reading.Lock()
	defer u.reading.Unlock()
	if u.closed {
		return 0, http.ErrBodyReadAfterClose
	}
	n, err := u.body.Read(p)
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
