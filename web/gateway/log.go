package gateway

import (
	"context"
	"log/slog"
	"net/http"
	"strings"
	"time"

	"farebox/models"
)

// longTarget is where a row stops sharing the request line's memory, all of which it would keep while it waits.
const longTarget = 256

// log records the call for its account. One with no known account has no row.
func (c *call) log() {
	if c.outcome == "" {
		c.outcome = models.OutcomeFree
		if c.charged > 0 {
			c.outcome = models.OutcomeCharged
		}
	}
	if c.status == 0 {
		c.status, c.outcome = http.StatusInternalServerError, models.OutcomeInternal // a panic, which the server reports
	}
	latency := time.Since(c.began)
	if c.Logger.Enabled(context.Background(), slog.LevelDebug) {
		c.Logger.Debug("call", "request_id", c.idText, "method", c.r.Method, "path", c.withoutKey(c.path),
			"status", c.status, "outcome", c.outcome, "credits", c.charged, "latency", latency)
	}
	if c.credential == nil {
		return
	}
	method, path := c.r.Method, c.withoutKey(c.path)
	if len(c.r.RequestURI) > longTarget {
		method, path = strings.Clone(method), strings.Clone(path)
	}
	c.Log.Record(models.Request{
		AccountID: c.credential.AccountID, RequestID: c.id, KeyID: c.credential.KeyID,
		Method: method, Path: path, Operation: c.operationName(), Status: int16(c.status), //nolint:gosec // three digits
		Credits: c.charged, Outcome: c.outcome, Detail: c.detail, LatencyUS: latency.Microseconds(),
		IP: c.client.String(), UserAgent: c.withoutKey(first(c.r.Header, "User-Agent")), CreatedAt: c.arrived,
	})
}

// operationName is empty if none matched.
func (c *call) operationName() string {
	if c.operation == nil {
		return ""
	}
	return c.operation.Name
}

// withoutKey hides the key where a caller has put it by mistake.
func (c *call) withoutKey(text string) string {
	if len(c.key) < minRecognisableKey {
		return text
	}
	return strings.ReplaceAll(text, c.key, "[key]")
}

// note adds to what the operator is shown of the call.
func (c *call) note(text string) { c.detail = strings.TrimSpace(c.detail + " " + text) }

// warn tells the process's log too, unless an outage is already flooding it.
func (c *call) warn(message string, err error) {
	if c.warnings.Allow() {
		c.Logger.Warn(message, "request_id", c.idText, "operation", c.operationName(), "error", err)
	}
}
