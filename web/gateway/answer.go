package gateway

import (
	"context"
	"errors"
	"net/http"
	"strconv"
	"strings"
	"time"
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
	if refusal := c.settle(c.priceBuffered()); refusal != nil {
		return refusal
	}
	c.copyAnswerHeaders()
	if c.hasBody() && len(c.exchange.Trailer) == 0 {
		c.w.Header()["Content-Length"] = []string{strconv.Itoa(len(c.answerBody.bytes()))}
	}
	c.prepare(c.exchange.StatusCode, c.charged)
	c.w.WriteHeader(c.status)
	_, _ = c.w.Write(c.answerBody.bytes()) // a caller who has left is charged all the same
	if len(c.exchange.Trailer) > 0 {
		_ = http.NewResponseController(c.w).Flush() // trailers need a chunked body
		c.copyTrailers()
	}
	return nil
}

func (c *call) readAnswer() (complete bool, err error) {
	if !c.hasBody() {
		return true, nil
	}
	c.answerBody = c.budgets.answers.newBuffer(c.credential.AccountID)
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

// prepare readies the answer's own headers. The caller of prepare writes the status.
func (c *call) prepare(status int, credits int64) {
	if c.hasBalance {
		setHeaders(c.w.Header(),
			"X-Credits-Used", strconv.FormatInt(credits, 10),
			"X-Credits-Remaining", strconv.FormatInt(c.balance.Remaining, 10),
			"X-Credits-Limit", strconv.FormatInt(c.balance.Limit, 10),
			"X-Credits-Reset", c.balance.ResetsAt().Format(time.RFC3339))
	}
	if c.upload.isUnfinished() {
		c.w.Header().Set("Connection", "close")
	}
	c.status = status
	c.writeUntil(time.Now().Add(clientTimeout + time.Duration(len(c.answerBody.bytes()))*time.Second/slowestReader))
}

// slowestReader is the bytes a second that a caller is given time for, on top of clientTimeout.
const slowestReader = 64 << 10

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
