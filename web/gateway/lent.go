package gateway

import (
	"net/http"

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
func (g *Gateway) ServeAs(key models.Key, w http.ResponseWriter, r *http.Request) (result Result) {
	c := g.newCall(w, r)
	c.lentKey = &key
	defer func() {
		stop := recover()
		if stop != nil && stop != http.ErrAbortHandler { //nolint:errorlint // a panic's value, as net/http compares it
			panic(stop)
		}
		result = Result{RequestID: c.id, Outcome: c.outcome, Charged: c.charged, BrokeOff: stop != nil}
	}()
	g.serve(c)
	return result
}
