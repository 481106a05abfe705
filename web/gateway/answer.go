package gateway

import (
	"context"
	"errors"
	"net/http"
	"strconv"
	"strings"
)

// answer buffers the upstream's answer, settles, and only then lets it leave.
// One that is a stream, or too large, is passed on as it comes.
func (c *call) answer() *refusal {
	if isStream(c.exchange.Header) && c.hasBody() {
		return c.stream()
	}
	complete, err := c.readAnswer()
	if err != nil {
		return c.upstreamFailed(err)
	}
	if !complete {
		return c.stream()
	}
	body, cost := c.answerBody.bytes(), c.priceBuffered()
	if c.claim != nil && c.succeeded(cost) {
		c.keepForReplay(c.storable(body), "")
	}
	if refusal := c.settle(cost); refusal != nil {
		return refusal
	}
	if c.succeeded(cost) {
		c.cacheAnswer(body)
	}
	c.send(c.exchange.StatusCode, c.exchange.Header, body)
	if c.hasTrailers() {
		_ = http.NewResponseController(c.w).Flush() // trailers need a chunked body
		c.copyTrailers()
	}
	return nil
}

// send writes a whole answer, fresh from the upstream or stored.
func (c *call) send(status int, header http.Header, body []byte) {
	c.leavePlaces()
	c.copyAnswerHeaders(header)
	if len(body) > 0 && !c.hasTrailers() {
		c.w.Header()["Content-Length"] = []string{strconv.Itoa(len(body))}
	}
	c.prepare(c.facts(status, c.charged))
	c.w.WriteHeader(status)
	_, _ = c.w.Write(body) // a caller who has left is charged all the same
}

func (c *call) hasTrailers() bool { return c.exchange != nil && len(c.exchange.Trailer) > 0 }

func (c *call) readAnswer() (complete bool, err error) {
	if !c.hasBody() {
		return true, nil
	}
	defer c.endWait(c.beginWait())
	c.answerBody = c.budgets.answers.newBuffer(c.account())
	if c.operation.ReadsResponseJSON() {
		// A price must not depend on how busy the node is, so this waits for memory.
		return c.answerBody.fill(c.exchange.Body, c.exchange.ContentLength, maxPricedAnswer, c.untilTimeout)
	}
	complete, err = c.answerBody.fill(c.exchange.Body, c.exchange.ContentLength, maxPlainAnswer, nil)
	if errors.Is(err, errNoMemory) {
		return false, nil
	}
	return complete, err
}

func (c *call) untilTimeout() (context.Context, context.CancelFunc) {
	return context.WithCancel(c.exchange.ctx)
}

func (c *call) hasBody() bool {
	status := c.exchange.StatusCode
	return c.r.Method != http.MethodHead && status != http.StatusNoContent && status != http.StatusNotModified
}

func mediaType(header http.Header) string {
	media, _, _ := strings.Cut(first(header, "Content-Type"), ";")
	return strings.ToLower(strings.TrimSpace(media))
}

const eventStream = "text/event-stream"

// isStream reports whether the answer's parts are meant to be read as they come.
func isStream(header http.Header) bool {
	switch mediaType(header) {
	case eventStream, "application/x-ndjson", "application/ndjson", "application/jsonl", "application/x-jsonlines",
		"application/json-seq", "application/stream+json", "multipart/x-mixed-replace":
		return true
	case "application/json":
		return false
	}
	return strings.EqualFold(first(header, "X-Accel-Buffering"), "no")
}
