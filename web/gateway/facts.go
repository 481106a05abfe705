package gateway

import (
	"time"

	"farebox/billing/catalog"
)

// facts is what the catalog's dialect may tell the caller.
func (c *call) facts(status int, charged int64) *catalog.Facts {
	now := c.DB.Now()
	facts := &catalog.Facts{
		Now: now, RequestID: c.idText, PublicURL: c.PublicURL, Operation: c.operation, Status: status,
		Limits: c.limitStates(now), Cache: c.cacheState, Replayed: c.replayed,
	}
	if c.hasBalance {
		b := c.balance
		facts.Caller = &c.credential.Caller
		facts.Credits = &catalog.Credits{
			Charged: charged, Remaining: b.Remaining, Used: b.Used, Limit: b.Limit, Held: b.Held, Overage: b.Overage, Reset: b.ResetsAt(),
		}
	}
	return facts
}

// slowestReader is the bytes a second that a caller is given time for, on top of clientTimeout.
const slowestReader = 64 << 10

// prepare readies Farebox's own headers for any answer. Its caller writes the status.
func (c *call) prepare(facts *catalog.Facts) {
	c.target.Dialect.SetHeaders(c.w.Header(), facts)
	c.allowOrigin()
	if c.upload.isUnfinished() {
		c.w.Header().Set("Connection", "close")
	}
	c.status = facts.Status
	c.noteAnswerBegins()
	c.writeUntil(time.Now().Add(clientTimeout + time.Duration(len(c.answerBody.bytes()))*time.Second/slowestReader))
}
