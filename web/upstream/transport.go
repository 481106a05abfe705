// Package upstream carries calls to the API behind Farebox.
//
// http.Transport hands each call to two more goroutines and back, which costs a tenth of all that
// Farebox does for it. A small plain-HTTP call needs neither, so here its own goroutine writes it
// and reads the answer, with net/http's writer and parser. Any other call goes to http.Transport.
package upstream

import (
	"cmp"
	"context"
	"net"
	"net/http"
	"time"
	"unicode/utf8"
)

const (
	maxIdle = 1024
	// idleTimeout closes a connection before Node.js, uvicorn and Apache close theirs, at 5 seconds.
	idleTimeout = 4 * time.Second
	// maxHeadBytes bounds an answer's headers, together with any 1xx answers before it.
	maxHeadBytes = 256 << 10
	// maxDirectBody fits a socket's buffers, so an upstream that answers without reading it blocks no write.
	maxDirectBody = 16 << 10
)

// Transport is an http.RoundTripper that passes bodies as they are, and uses no proxy.
type Transport struct {
	dialer  net.Dialer
	idle    pool
	general *http.Transport
}

// NewTransport returns a Transport.
func NewTransport() *Transport {
	t := &Transport{dialer: net.Dialer{Timeout: 10 * time.Second, KeepAlive: 30 * time.Second}}
	t.general = &http.Transport{
		DialContext:            t.dialer.DialContext,
		TLSHandshakeTimeout:    10 * time.Second,
		ForceAttemptHTTP2:      true,
		DisableCompression:     true,
		MaxIdleConnsPerHost:    maxIdle,
		IdleConnTimeout:        idleTimeout,
		MaxResponseHeaderBytes: maxHeadBytes,
	}
	return t
}

// RoundTrip implements http.RoundTripper.
func (t *Transport) RoundTrip(request *http.Request) (*http.Response, error) {
	if !isDirect(request) {
		return t.general.RoundTrip(request)
	}
	if reused := t.idle.take(request.URL.Host); reused != nil {
		response, err := reused.exchange(request)
		// The upstream may have closed the connection just as the call left.
		if err == nil || reused.hasAnswered() || !isRepeatable(request) || request.Context().Err() != nil {
			return response, err
		}
		if request, err = rewound(request); err != nil {
			return nil, err
		}
	}
	fresh, err := t.dial(request.Context(), request)
	if err != nil {
		return nil, err
	}
	return fresh.exchange(request)
}

// CloseIdleConnections closes those that no call is using.
func (t *Transport) CloseIdleConnections() {
	t.idle.closeIdleSince(time.Now())
	t.general.CloseIdleConnections()
}

func (t *Transport) dial(ctx context.Context, request *http.Request) (*connection, error) {
	socket, err := t.dialer.DialContext(ctx, "tcp", net.JoinHostPort(request.URL.Hostname(), cmp.Or(request.URL.Port(), "80")))
	if err != nil {
		return nil, err
	}
	return newConnection(socket.(*net.TCPConn), request.URL.Host, &t.idle), nil
}

func isDirect(request *http.Request) bool {
	isInMemory := request.GetBody != nil && request.ContentLength > 0 && request.ContentLength <= maxDirectBody
	needsPunycode := utf8.RuneCountInString(request.URL.Host) != len(request.URL.Host)
	return request.URL.Scheme == "http" && !needsPunycode && (request.Body == nil || isInMemory)
}

// isRepeatable follows http.Transport.
func isRepeatable(request *http.Request) bool {
	switch request.Method {
	case http.MethodGet, http.MethodHead, http.MethodOptions, http.MethodTrace:
		return true
	}
	return request.Header["Idempotency-Key"] != nil
}

func rewound(request *http.Request) (_ *http.Request, err error) {
	again := *request
	if request.Body != nil {
		again.Body, err = request.GetBody()
	}
	return &again, err
}
