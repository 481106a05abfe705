package gateway

import (
	"errors"
	"fmt"

	"farebox/billing/catalog"
	"farebox/billing/ledger"
	"farebox/models"
)

// hold sets the call's credits aside, counts it against its monthly limits and takes its
// idempotency key, all in one commit before the upstream sees it.
func (c *call) hold() *refusal {
	if c.target.err != nil {
		return unavailable(c.target.err)
	}
	if c.operation.Public {
		c.learnStanding()
		return nil
	}
	if c.isLookup() {
		return c.requireStanding()
	}
	return c.admit(c.ledgerCall(), c.price.Reserve)
}

func (c *call) admit(asked ledger.Call, credits int64) *refusal {
	for {
		ticket, receipt, err := c.Committer.Hold(asked, credits, c.operation.Timeout)
		if !errors.Is(err, ledger.ErrClaimed) {
			c.ticket = ticket
			return c.admitted(receipt, err)
		}
		// A duplicate got there first.
		if refusal := c.awaitClaim(); refusal != nil || c.status != 0 {
			return refusal
		}
	}
}

func (c *call) ledgerCall() ledger.Call {
	key := c.credential
	return ledger.Call{
		Account: key.AccountID, RequestID: c.id, KeyID: key.KeyID, LineID: key.LineID, Operation: c.operationName(), Catalog: c.target.Version,
		Monthly: c.monthlyLimits, Address: models.Subscriber(c.client), Claim: c.claim,
		Caps: ledger.Caps{Daily: key.DailyCreditCap, Monthly: key.MonthlyCreditCap, OnlyRefuse: key.IsMembers},
	}
}

func (c *call) admitted(receipt ledger.Receipt, err error) *refusal {
	c.balance, c.monthlyCounts, c.hasBalance = receipt.Balance, receipt.Counts, true
	if err == nil {
		return nil
	}
	if short, ok := errors.AsType[*ledger.ShortError](err); ok {
		return outOfCredits(short, c.balance)
	}
	if capped, ok := errors.AsType[*ledger.CapError](err); ok {
		return keyCapReached(capped)
	}
	if full, ok := errors.AsType[*ledger.QuotaError](err); ok {
		limit := c.monthlyLimits[full.Limit]
		c.refusedBy = limit.Slot
		return overLimit(catalog.LimitState{Limit: limit, Wait: c.balance.ResetsAt().Sub(c.DB.Now())})
	}
	c.hasBalance = false
	return unavailable(err)
}

func keyCapReached(capped *ledger.CapError) *refusal {
	r := refuse(catalog.CodeKeyCapReached, fmt.Sprintf("This key may spend %d credits a %s. It has %d left until %s, and this call needs %d.",
		capped.Cap, capped.Span, capped.Left, capped.EndsAt.Format("2 January 15:04 MST"), capped.Required))
	r.CreditsRequired = capped.Required
	return r
}

func outOfCredits(short *ledger.ShortError, balance ledger.Balance) *refusal {
	r := refuse(catalog.CodeInsufficientCredits,
		fmt.Sprintf("Not enough credits: this call needs %d, and the account has %d.", short.Required, balance.Remaining))
	if r.CreditsRequired = short.Required; short.OverageCapped {
		r.Code = catalog.CodeOverageCapReached
		r.Message += " Its overage cap for this month allows no more."
	}
	return r
}

// withdraw gives back the quota of a call that is refused for what it sent, after it was admitted.
func (c *call) withdraw() {
	if len(c.monthlyLimits) > 0 && !c.operation.Public && c.status == 0 {
		if receipt, err := c.Committer.Withdraw(c.ledgerCall(), c.balance.Period); err == nil {
			c.monthlyCounts = receipt.Counts
		}
	}
}

// learnStanding is for the headers of an answer that places no hold. It takes nothing.
func (c *call) learnStanding() {
	if c.credential == nil {
		return
	}
	c.peekKeyLimits()
	if !c.hasBalance {
		receipt, err := c.Committer.Peek(c.ledgerCall())
		c.balance, c.monthlyCounts, c.hasBalance = receipt.Balance, receipt.Counts, err == nil
	}
}

// requireStanding is learnStanding for an answer that must not leave while the database is down.
func (c *call) requireStanding() *refusal {
	if c.learnStanding(); !c.hasBalance {
		return unavailable(ledger.ErrUnavailable)
	}
	return nil
}
