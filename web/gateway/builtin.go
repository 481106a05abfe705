package gateway

import (
	"bytes"
	"io"
	"net/http"
)

// answerItself stands in for the upstream where the catalog gives the answer,
// so that the call is priced, stored and logged like any other.
func (c *call) answerItself() *refusal {
	facts := c.facts(http.StatusOK, 0)
	if c.operation.Answer.ReadsUsage {
		var err error
		if facts.Usage, err = c.Usage.CallsOf(c.exchange.ctx, c.account()); err != nil {
			return unavailable(err)
		}
	}
	c.answerWith(http.StatusOK, c.operation.Answer.JSON(facts))
	return nil
}

func (c *call) answerWith(status int, body []byte) {
	c.exchange.Response = &http.Response{
		StatusCode: status, ContentLength: int64(len(body)), Body: io.NopCloser(bytes.NewReader(body)),
		Header: http.Header{"Content-Type": {"application/json"}, "Cache-Control": {"no-store"}},
	}
}

// isLookup reports whether Farebox answers the call itself, for free. A caller who has run out
// can still see why, so it uses no monthly limit, and its live values are never replayed.
func (c *call) isLookup() bool { return c.operation.Answer != nil && c.operation.IsFree() }
