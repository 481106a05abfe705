package gateway

import "time"

// Report is what may be counted of a call. It holds nothing that a caller chose.
type Report struct {
	// Operation is empty if none matched.
	Operation string
	Outcome   string
	Status    int
	Credits   int64
	// Added is how long the answer took to begin, less the waits for the upstream and the caller.
	// It is 0 if none began.
	Added time.Duration
}

func (c *call) report() {
	if c.Observe != nil {
		c.Observe(Report{Operation: c.operationName(), Outcome: c.outcome, Status: c.status, Credits: c.charged, Added: c.added})
	}
}

// beginWait and endWait enclose time that is not Farebox's. They read no clock unless calls are observed.
func (c *call) beginWait() time.Duration {
	if c.Observe == nil {
		return 0
	}
	return time.Since(c.began)
}

func (c *call) endWait(began time.Duration) { c.waited += c.beginWait() - began }

func (c *call) noteAnswerBegins() {
	if c.Observe != nil {
		c.added = time.Since(c.began) - c.waited
	}
}
