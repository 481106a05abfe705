package gateway

import (
	"fmt"

	"farebox/billing/ledger"
)

// settle ends the hold, and returns once the charge is on disk. If it cannot be sure of that,
// the ledger sees to it that the call is free, and the answer must not leave.
func (c *call) settle(cost int64) *refusal {
	if c.ticket == nil {
		return nil
	}
	ticket := c.ticket
	c.ticket = nil
	return c.takeReceipt(c.Committer.Settle(ticket, cost))
}

// release gives back a hold that is still open.
func (c *call) release() { c.settle(0) }

func (c *call) takeReceipt(receipt ledger.Receipt, err error) *refusal {
	if c.hasBalance = err == nil; err != nil {
		return unavailable(err)
	}
	c.balance, c.charged = receipt.Balance, receipt.Charged
	if receipt.Lapsed {
		c.note("The hold expired while the node was stalled, so the call was free.")
	}
	if receipt.Shortfall > 0 {
		c.note(fmt.Sprintf("The cost was above the hold, and the account lacked %d credits of it.", receipt.Shortfall))
	}
	return nil
}
