package ledger

import "time"

const (
	QuietBatches = quietBatches
	AuditSize    = auditSize
)

// SetWaits changes how long calls wait for the database. No call may be under way.
func (c *Committer) SetWaits(wait time.Duration) { c.holdWait, c.settleWait = wait, wait }

// Waiting is how many steps are queued behind the batch in hand.
func (c *Committer) Waiting() int {
	c.mu.Lock()
	defer c.mu.Unlock()
	return len(c.queue)
}
