package gateway

import (
	"bytes"
	"context"
	"errors"
	"io"
	"net/http"
	"net/url"
	"time"
)

var (
	errTimedOut    = errors.New("the upstream did not answer in time")
	errInterrupted = errors.New("the node is stopping")
	errUpgraded    = errors.New("the upstream switched protocols")
)

// exchange is the call's request to the upstream.
type exchange struct {
	*http.Response
	ctx    context.Context
	cancel context.CancelCauseFunc
	// timer cancels with errTimedOut.
	timer *time.Timer
}

func (e *exchange) close() {
	if e == nil {
		return
	}
	e.timer.Stop()
	if e.Response != nil {
		_ = e.Body.Close() // all that matters of it has been read
	}
	e.cancel(nil)
}

// forward sends the request on, and waits for the answer's headers. Redirects are not followed.
func (c *call) forward() *refusal {
	e := new(exchange)
	e.ctx, e.cancel = context.WithCancelCause(c.life)
	e.timer = time.AfterFunc(c.operation.Timeout, func() { e.cancel(errTimedOut) })
	c.exchange = e
	if c.operation.Answer != nil {
		return c.answerItself()
	}
	if c.operation.Webhook != "" {
		return c.manageWebhooks()
	}

	request := http.Request{
		Method: c.r.Method, URL: c.upstreamURL(), Host: c.target.host,
		Header: c.upstreamHeader(), ContentLength: c.r.ContentLength,
	}
	c.attachBody(&request)
	defer c.endWait(c.beginWait())
	var err error
	if e.Response, err = c.transport.RoundTrip(request.WithContext(e.ctx)); err != nil { //nolint:bodyclose // by exchange.close
		return c.upstreamFailed(err)
	}
	if e.StatusCode < http.StatusOK {
		return c.upstreamFailed(errUpgraded)
	}
	return nil
}

// upstreamURL has the very path that was matched, and the query as it came.
func (c *call) upstreamURL() *url.URL {
	base := c.target.upstream
	return &url.URL{
		Scheme: base.Scheme, Host: base.Host, Path: base.Path + c.r.URL.Path, RawPath: base.EscapedPath() + c.path,
		RawQuery: c.r.URL.RawQuery, ForceQuery: c.r.URL.ForceQuery,
	}
}

func (c *call) attachBody(request *http.Request) {
	switch body := c.requestBody.bytes(); {
	case !c.isBuffered:
		c.upload = c.newUpload()
		request.Body = c.upload
	case len(body) > 0:
		c.requestBody.lend()
		request.ContentLength = int64(len(body))
		request.GetBody = func() (io.ReadCloser, error) { return io.NopCloser(bytes.NewReader(body)), nil }
		request.Body, _ = request.GetBody()
	default:
		request.ContentLength = 0
	}
}

// upstreamFailed says whose fault it was that no whole answer came.
func (c *call) upstreamFailed(err error) *refusal {
	if errors.Is(err, errNoMemory) {
		return overloaded()
	}
	if cause := context.Cause(c.exchange.ctx); cause != nil {
		err = cause
	}
	switch broken := c.upload.failure(); {
	case broken != nil:
		c.withdraw()
		return c.bodyFailed(broken)
	case errors.Is(err, errInterrupted):
		return unavailable(err)
	case errors.Is(err, errTimedOut):
		return upstreamTimedOut(err)
	default:
		return upstreamFailed(err)
	}
}
