package playground

import (
	"context"
	"crypto/tls"
	"io"
	"net"
	"net/http"
	"net/url"
	"strings"
	"time"

	"farebox/models"
	"farebox/web/describe"
	"farebox/web/gateway"
)

// maxStreamTime is how long the playground stays with an answer that has begun.
const maxStreamTime = 2 * time.Minute

// Trial is a call under way. To the gateway it is the caller's connection.
type Trial struct {
	header http.Header
	// status and sent are set before begun closes, and result before ended does.
	status       int
	sent         http.Header
	result       gateway.Result
	took         time.Duration
	begun, ended chan struct{}

	reader *io.PipeReader
	writer *io.PipeWriter
	hangUp context.CancelFunc
	// browser is the connection on which the answer is shown.
	browser *http.ResponseController
}

// Send makes the call with the key, from the browser's address, and returns once its answer has begun.
func Send(through *gateway.Gateway, key models.Key, call describe.Call, api *url.URL, clientIP string, browser http.ResponseWriter) *Trial {
	ctx, hangUp := context.WithCancel(context.Background())
	request := (&http.Request{
		Method: call.Method, RequestURI: call.Target, Proto: "HTTP/1.1", ProtoMajor: 1, ProtoMinor: 1, Host: api.Host, Header: call.Header.Clone(),
		Body: io.NopCloser(strings.NewReader(call.Body)), ContentLength: int64(len(call.Body)), RemoteAddr: net.JoinHostPort(clientIP, "0"),
	}).WithContext(ctx)
	request.URL, _ = url.ParseRequestURI(call.Target) // as Read has
	if api.Scheme == "https" {
		request.TLS = &tls.ConnectionState{}
	}
	if request.UserAgent() == "" {
		request.Header.Set("User-Agent", "Playground")
	}
	t := &Trial{header: http.Header{}, begun: make(chan struct{}), ended: make(chan struct{}), hangUp: hangUp, browser: http.NewResponseController(browser)}
	t.reader, t.writer = io.Pipe()
	go func() {
		began := time.Now()
		defer close(t.ended)
		defer t.writer.Close()
		defer t.WriteHeader(http.StatusInternalServerError)
		t.result, t.took = through.ServeAs(key, t, request), time.Since(began)
	}()
	<-t.begun
	t.keepBrowser()
	return t
}

// keepBrowser outlasts the bound on other pages, since a call may take minutes.
func (t *Trial) keepBrowser() { _ = t.browser.SetWriteDeadline(time.Now().Add(30 * time.Second)) } // fails only if it has gone

// Leave hangs up, as a caller who has seen enough. It does no harm after the end.
func (t *Trial) Leave() {
	t.hangUp()
	_ = t.reader.Close() // never fails
}

// Header implements http.ResponseWriter.
func (t *Trial) Header() http.Header { return t.header }

// WriteHeader implements http.ResponseWriter.
func (t *Trial) WriteHeader(status int) {
	if t.status == 0 && status >= http.StatusOK {
		t.status, t.sent = status, t.header.Clone()
		close(t.begun)
	}
}

func (t *Trial) Write(part []byte) (int, error) {
	t.WriteHeader(http.StatusOK)
	return t.writer.Write(part)
}

// Flush implements http.Flusher. Nothing is held back.
func (t *Trial) Flush() { t.WriteHeader(http.StatusOK) }
