package promise

import "fmt"

// Rule is one part of the promise.
type Rule string

// The rules.
const (
	ChargedOnce    Rule = "an answer received as charged is in the ledger once"
	FailuresFree   Rule = "nothing refused or failed is charged"
	AnswersPaid    Rule = "an answer is charged its price"
	ChargesCalled  Rule = "every charge belongs to a call"
	WithinBalance  Rule = "no balance is overrun"
	WithinCaps     Rule = "no cap is overrun"
	NoHoldLeft     Rule = "no hold is left"
	RetriesReplay  Rule = "a retry gets the first answer"
	OneChargeAKey  Rule = "an idempotency key is charged once"
	LostRecovered  Rule = "a lost answer with an idempotency key is recovered"
	AdjustedOnce   Rule = "an adjustment lands once"
	PaymentsCredit Rule = "a payment lands once"
	AuditPasses    Rule = "the audit passes"
)

// Violation is a breach of a rule.
type Violation struct {
	Rule   Rule
	Detail string
}

// Verdict is what Check found. The counts are of cases that the promise allows.
type Verdict struct {
	Violations []Violation
	// Charges were made, and Refunded of them were given back.
	Charges, Refunded int
	// Recovered charges lost their answer, which a retry then got.
	Recovered int
	// Lost charges had no idempotency key, and lost their answer with their node.
	// Unconfirmed ones did too, after a 503 which said that they might have been made.
	Lost, Unconfirmed int
	// CutShort streams were charged at their time limit.
	CutShort int
	// Free answers outlived their hold.
	Free int
}

type checker struct {
	History
	Verdict
	calls map[int]Call
	// visits and charges are by request id.
	visits  map[string]Visit
	charges map[string]*charge
}

// charge is all the entries that name one request.
type charge struct {
	Entry
	times, refunds int
	// net is what it cost in the end.
	net int64
}

// Check holds a history and its books to every rule.
func Check(history History, books Books) Verdict {
	c := &checker{History: history, calls: map[int]Call{}, visits: map[string]Visit{}, charges: map[string]*charge{}}
	c.index(books.Entries)
	for _, call := range history.Calls {
		c.checkAnswer(call)
	}
	c.checkCharges(c.checkRetries())
	c.checkAccounts(books.Entries)
	c.checkAdjustments(books.Entries)
	c.checkPayments(books.Entries)
	if books.Holds > 0 {
		c.violate(NoHoldLeft, "%d are still open", books.Holds)
	}
	if books.AuditFailure != "" {
		c.violate(AuditPasses, "%s", books.AuditFailure)
	}
	return c.Verdict
}

func (c *checker) index(entries []Entry) {
	for _, call := range c.Calls {
		c.calls[call.Number] = call
	}
	for _, visit := range c.Visits {
		// A request may be sent again on a new connection. Its good answer is the one that counts.
		if c.visits[visit.RequestID].Body == "" {
			c.visits[visit.RequestID] = visit
		}
	}
	for _, entry := range entries {
		if entry.Kind != "charge" && entry.Kind != "refund" {
			continue
		}
		found := c.charges[entry.RequestID]
		if found == nil {
			found = &charge{Entry: entry}
			c.charges[entry.RequestID] = found
		}
		if found.net -= entry.Credits; entry.Kind == "charge" {
			found.times++
			c.Charges++
		} else {
			found.refunds++
			c.Refunded++
		}
	}
}

// netOf is what a request was charged, less its refunds.
func (c *checker) netOf(requestID string) int64 {
	if found := c.charges[requestID]; found != nil {
		return found.net
	}
	return 0
}

func (c *checker) violate(rule Rule, format string, args ...any) {
	c.Violations = append(c.Violations, Violation{rule, fmt.Sprintf(format, args...)})
}
