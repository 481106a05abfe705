package gateway

import (
	"bytes"
	"context"
	"errors"
	"io"
	"net/http"
	"net/url"
	"strings"
	"time"

	"farebox/billing/catalog"
	"farebox/billing/ledger"
)

// MaxFetched is the most that a visit is given of an answer.
const MaxFetched = 4 << 20

// Order is the call that a visit asks for.
type Order struct {
	// Operation is the only one that the call may reach.
	Operation string
	Method    string
	URL       *url.URL
	Header    http.Header
	Body      []byte
}

// Cut is why an answer was not taken to its end.
type Cut int

// The reasons. Each is charged as a caller is who leaves.
const (
	NotCut Cut = iota
	CutForSize
	CutForTime
	CutForMemory
)

// Fetched is how a visit's call ended, and its answer.
type Fetched struct {
	Result
	// Status is 0 if the call was refused before an answer began.
	Status int
	Header http.Header
	// Body is decoded if it can be. It lasts until the visit ends.
	Body    []byte
	Cut     Cut
	Refused *Refused
	// Balance is nil without a key, and if it could not be read.
	Balance *ledger.Balance
}

// Fetch takes an order down the request path, with the visitor's key and from their address. A visit has one at most.
func (v *Visit) Fetch(order Order) Fetched {
	v.isCounted = true
	ctx, hangUp := context.WithCancel(v.own.r.Context())
	defer hangUp()
	w := &collector{header: http.Header{}, hangUp: hangUp}
	result := v.own.serveInProcess(w, v.request(order).WithContext(ctx), func(c *call) {
		w.call, c.onlyOperation = c, order.Operation
		c.note("It came by MCP.")
	})
	fetched := w.end(result)
	v.fetched = w.body
	return fetched
}

// request has nothing of the message's but who sent it, and from where. No order can say otherwise.
func (v *Visit) request(order Order) *http.Request {
	message, header := v.own.r, order.Header
	for _, name := range []string{"Authorization", "X-Api-Key", "X-Forwarded-For", "X-Forwarded-Proto"} {
		if delete(header, name); message.Header[name] != nil {
			header[name] = message.Header[name]
		}
	}
	if key := message.Header["Idempotency-Key"]; key != nil && header["Idempotency-Key"] == nil {
		header["Idempotency-Key"] = key
	}
	header.Set("User-Agent", strings.TrimSpace("MCP "+message.UserAgent()))
	return &http.Request{
		Method: order.Method, URL: order.URL, Proto: "HTTP/1.1", ProtoMajor: 1, ProtoMinor: 1, Header: header,
		Body: io.NopCloser(bytes.NewReader(order.Body)), ContentLength: int64(len(order.Body)),
		Host: message.Host, RemoteAddr: message.RemoteAddr, TLS: message.TLS,
	}
}

func otherOperation(wanted string) *refusal {
	return refuse(catalog.CodeInvalidParameter, "Those arguments make a path that does not belong to the operation "+wanted+".")
}

var errCut = errors.New("no more of the answer is taken")

// collector is the connection of a visit's call. It keeps the answer, and hangs up when it can take no more.
type collector struct {
	call   *call
	header http.Header
	status int
	body   *buffer
	cut    Cut

	deadline time.Time
	hangUp   context.CancelFunc
	// tired ends a stream, of which the visitor sees nothing until then.
	tired *time.Timer
}

func (w *collector) Header() http.Header { return w.header }

func (w *collector) WriteHeader(status int) {
	if w.status != 0 || w.call.refused != nil {
		return
	}
	w.status, w.body = status, w.call.budgets.fetched.newBuffer(w.call.account())
	if isStream(w.header) {
		w.tired = time.AfterFunc(w.call.operation.Timeout, w.hangUp)
	}
}

func (w *collector) Write(part []byte) (int, error) {
	if w.status == 0 { // a refusal, which is told in other words
		return len(part), nil
	}
	if w.cut == NotCut {
		w.cut = w.take(part)
	}
	if w.cut != NotCut {
		return 0, errCut
	}
	return len(part), nil
}

func (w *collector) take(part []byte) Cut {
	switch complete, err := w.body.fill(bytes.NewReader(part), -1, MaxFetched, w.untilDeadline); {
	case err != nil:
		return CutForMemory
	case !complete:
		w.body.data = w.body.data[:MaxFetched]
		return CutForSize
	default:
		return NotCut
	}
}

func (w *collector) Flush() {}

// SetWriteDeadline bounds the wait for memory.
func (w *collector) SetWriteDeadline(deadline time.Time) error {
	w.deadline = deadline
	return nil
}

func (w *collector) untilDeadline() (context.Context, context.CancelFunc) {
	return context.WithDeadline(w.call.life, w.deadline)
}

func (w *collector) end(result Result) Fetched {
	c := w.call
	if c == nil {
		return Fetched{Result: result}
	}
	if w.tired != nil {
		w.tired.Stop()
	}
	if c.exchange != nil && w.cut == NotCut && c.refused == nil {
		if cause := context.Cause(c.exchange.ctx); errors.Is(cause, errCallerLeft) || errors.Is(cause, errStreamTooLong) {
			w.cut = CutForTime
		}
	}
	w.decode()
	fetched := Fetched{Result: result, Status: w.status, Header: w.header, Body: w.body.bytes(), Cut: w.cut}
	if c.refused != nil {
		c.refused.Code = c.outcome // as it was before the dialect
		fetched.Refused = c.refused.told()
	}
	if c.hasBalance {
		fetched.Balance = &c.balance
	}
	return fetched
}

// decode undoes a coding that the upstream used though none was asked for. What cannot be decoded stays as it came.
func (w *collector) decode() {
	encodings := encodingsOf(w.header)
	if len(encodings) == 0 || len(w.body.bytes()) == 0 {
		return
	}
	encoded, plain := w.body.data, w.body
	plain.data = nil // it keeps what it has drawn
	switch complete, err := w.call.budgets.inflate(plain, encoded, encodings, MaxFetched, w.untilDeadline); {
	case errors.Is(err, errNoMemory):
		w.cut = CutForMemory
	case err != nil && (w.cut == NotCut || len(plain.data) == 0):
		plain.data = append(plain.data[:0], encoded...)
		return
	case err == nil && !complete:
		plain.data, w.cut = plain.data[:MaxFetched], max(w.cut, CutForSize)
	}
	w.header.Del("Content-Encoding")
}
