package gateway

import (
	"errors"
	"fmt"
	"net/http"

	"farebox/billing/ledger"
)

// hold sets the call's credits aside before the upstream sees it.
func (c *call) hold() *refusal {
	if c.target.err != nil {
		return unavailable(c.target.err)
	}
	var err error
	if c.price.Reserve == 0 {
		c.balance, err = c.Committer.Peek(c.credential.AccountID)
	} else {
		c.ticket, c.balance, err = c.Committer.Hold(ledger.Call{
			Account: c.credential.AccountID, RequestID: c.id, KeyID: c.credential.KeyID,
			Operation: c.operation.Name, Catalog: c.target.Version,
		}, c.price.Reserve, c.operation.Timeout)
	}
	short, isShort := errors.AsType[*ledger.ShortError](err)
	if err != nil && !isShort {
		return unavailable(err)
	}
	c.hasBalance = true
	if isShort {
		return outOfCredits(short, c.balance)
	}
	return nil
}

func outOfCredits(short *ledger.ShortError, balance ledger.Balance) *refusal {
	refused := &refusal{
		status: http.StatusPaymentRequired, code: "insufficient_credits", creditsRequired: short.Required,
		message: fmt.Sprintf("Not enough credits: this call needs %d, and the account has %d.", short.Required, balance.Remaining),
	}
	if short.OverageCapped {
		refused.code = "overage_cap_reached"
		refused.message += " Its overage cap for this month allows no more."
	}
	return refused
}
