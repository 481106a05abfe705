package gateway

import (
	"net/http"
	"runtime/debug"

	"farebox/models"
)

// Result is how a call ended.
type Result struct {
	RequestID models.ID
	// Outcome is the request log's.
	Outcome string
	Charged int64
	// BrokeOff says that the answer had begun, and is not whole.
	BrokeOff bool
}

// ServeAs serves a request as if it carried the key. The caller has checked that its sender may use it.
func (g *Gateway) ServeAs(key models.Key, w http.ResponseWriter, r *http.Request) Result {
	return g.serveInProcess(w, r, func(c *call) { c.lentKey = &key })
}

// serveInProcess never panics, since no server stands behind it to keep that from ending the process.
func (g *Gateway) serveInProcess(w http.ResponseWriter, r *http.Request, prepare func(*call)) (result Result) {
	var c *call
	defer func() {
		stop := recover()
		if c != nil {
			result = Result{RequestID: c.id, Outcome: c.outcome, Charged: c.charged, BrokeOff: stop != nil}
		}
		if stop != nil && stop != http.ErrAbortHandler { //nolint:errorlint // a panic's value, as net/http compares it
			g.Logger.Error("a call panicked", "request_id", result.RequestID.String(), "error", stop, "stack", string(debug.Stack()))
			result.Outcome = models.OutcomeInternal
		}
	}()
	c = g.newCall(w, r)
	c.isInProcess = true
	prepare(c)
	g.serve(c)
	return result
}
