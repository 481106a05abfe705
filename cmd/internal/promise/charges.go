package promise

import (
	"maps"
	"slices"
	"time"
)

// refundTime is how long a node that lives on may take to refund a charge whose answer it could not give.
const refundTime = 10 * time.Second

// checkCharges goes from the ledger to the clients. Replayed are the requests whose answer a retry got.
func (c *checker) checkCharges(replayed map[string]bool) {
	for _, id := range slices.Sorted(maps.Keys(c.charges)) {
		charge, visit := c.charges[id], c.visits[id]
		call, isKnown := c.calls[visit.Call]
		switch {
		case !isKnown || visit.RequestID == "" || call.Account != charge.Account || visit.Account != charge.Account:
			c.violate(ChargesCalled, "no call of account %s reached the upstream as request %s", charge.Account, id)
		case charge.times != 1 || charge.refunds > 1 || charge.refunds == 1 && charge.net != 0:
			c.violate(ChargedOnce, "request %s has %d charges and %d refunds, which leave %d", id, charge.times, charge.refunds, charge.net)
		case charge.Shortfall-charge.Credits != call.Cost:
			c.violate(AnswersPaid, "call %d costs %d, and was charged %d with a shortfall of %d", call.Number, call.Cost, -charge.Credits, charge.Shortfall)
		case -charge.Credits < min(call.Cost, call.Reserve):
			c.violate(WithinBalance, "call %d was let in without its reserve of %d, and paid %d", call.Number, call.Reserve, -charge.Credits)
		case charge.net != 0:
			c.checkStanding(call, visit, replayed[id])
		}
	}
}

// checkStanding asks what the client got for a charge that stands.
func (c *checker) checkStanding(call Call, visit Visit, wasReplayed bool) {
	death, died := c.Deaths[call.Process]
	switch {
	case call.IsWhole && call.RequestID != visit.RequestID:
		c.violate(ChargedOnce, "call %d was answered as request %s, and charged as %s", call.Number, call.RequestID, visit.RequestID)
	case call.Succeeded():
		if call.Body != visit.Body {
			c.CutShort++
		}
	case call.IsWhole && !call.IsUnconfirmed: // checkAnswer has named it
	case call.IsStream && call.HungUp: // which is charged, whatever the upstream does next
	case visit.Body == "" && !c.mayBeCutShort(call):
		c.violate(FailuresFree, "the upstream failed call %d, and request %s is charged", call.Number, visit.RequestID)
	case wasReplayed:
		c.Recovered++
	case c.mayBeCutShort(call) && (call.IdempotencyKey != "" || !died): // nothing of it is stored for a retry
		c.CutShort++
	case call.IdempotencyKey != "":
		c.violate(LostRecovered, "request %s is charged, and no retry of call %d got its answer", visit.RequestID, call.Number)
	case call.HungUp:
	case died && !call.IsUnconfirmed && !death.After(call.Ended):
		c.Lost++
	// A stream has no 503 to say so, and is broken off.
	case died && (call.IsUnconfirmed || call.IsStream && call.took() >= c.SettleWait) && death.Sub(call.Ended) <= refundTime:
		c.Unconfirmed++
	default:
		c.violate(FailuresFree, "call %d got no answer from a node that lived on, and request %s is charged", call.Number, visit.RequestID)
	}
}
