package gateway

import (
	"fmt"

	"farebox/billing/ledger"
)

// settle ends the hold, and returns once the charge is on disk. If it cannot be sure of that,
// the answer must not leave, and the ledger undoes the charge once it can.
func (c *call) settle(cost int64) *refusal {
	if c.ticket == nil {
		return nil
	}
	ticket := c.ticket
	c.ticket = nil
	refusal := c.takeReceipt(c.Committer.Settle(ticket, cost))
	if refusal != nil && cost > 0 {
		refusal.Message = chargeUnconfirmed
	}
	return refusal
}

// chargeUnconfirmed cannot say that the call was not charged: its commit may be on disk, with only the reply lost.
const chargeUnconfirmed = "The service is unavailable for the moment, and the call's charge could not be confirmed. " +
	"If it was made it will be refunded, unless a retry with the same Idempotency-Key gets the answer first."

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
