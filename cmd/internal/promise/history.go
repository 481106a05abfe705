// Package promise checks a run against Farebox's promise. Check is a pure function of what the clients
// and the upstream recorded and of what the database holds afterwards. It imports nothing of Farebox,
// so that a mistake in the ledger's rules cannot excuse itself.
package promise

import "time"

// History is all that was set up, sent and seen.
type History struct {
	Accounts    []Account
	Calls       []Call
	Visits      []Visit
	Adjustments []Adjustment
	Payments    []Payment
	// Deaths are when processes were killed, or stopped with calls that they could not answer.
	Deaths map[int]time.Time
	// Months is how many months the clocks were in.
	Months int
	// HoldLife is the least that a hold lasts, and StreamTimeout the most that a stream may.
	HoldLife, StreamTimeout time.Duration
	// SettleWait is how long a call waits for its charge to be confirmed. It must be well under StreamTimeout.
	SettleWait time.Duration
}

// Account is an account with one key. A cap of 0 on the key is no cap.
type Account struct {
	ID string
	// Allowance is the largest of any plan that it was put on.
	Allowance, OverageCap, DailyCap, MonthlyCap int64
}

// Call is one request, as its client saw it. Each try of a retried one is a Call.
type Call struct {
	Number         int
	Account        string
	IdempotencyKey string
	// Cost is the price of its answer, and Reserve what it must hold.
	Cost, Reserve int64
	IsStream      bool
	// Process is the node's process that it was sent to.
	Process      int
	Began, Ended time.Time

	// IsWhole says that an answer came, to its end. HungUp says that the client did not wait for that.
	IsWhole, HungUp bool
	Status          int
	RequestID, Body string
	// Credits is what the answer says that it was charged.
	Credits int64
	// Code is a refusal's. IsUnconfirmed marks the 503 which says that the call may have been charged.
	Code                 string
	IsUnconfirmed        bool
	IsReplayed, IsCached bool
}

// Succeeded reports whether the client got a good answer.
func (c Call) Succeeded() bool { return c.IsWhole && c.Status/100 == 2 }

func (c Call) took() time.Duration { return c.Ended.Sub(c.Began) }

// Visit is a request as the upstream saw it.
type Visit struct {
	Call               int
	RequestID, Account string
	// Body is the good answer that it was given, or empty if the upstream failed it.
	Body string
}

// Adjustment is one that was sent under one idempotency key until it was made or refused.
type Adjustment struct {
	Account string
	// Reason is unlike any other's.
	Reason  string
	Credits int64
	// Entries has the entry's number from each answer that said it was made.
	Entries []int64
}

// Payment is a top-up that was paid for at Stripe.
type Payment struct {
	Account string
	Credits int64
}

// Books is what the database holds once the run is over.
type Books struct {
	// Entries are in the order of their numbers within each account.
	Entries []Entry
	Holds   int
	// AuditFailure is what `farebox audit` printed, if it failed.
	AuditFailure string
}

// Entry is a line of the ledger.
type Entry struct {
	Account, Kind                                     string
	Number, Credits, BalanceAfter, Overage, Shortfall int64
	RequestID, Reason, PaymentID                      string
	// CalledAt places a charge, and its refund, in a day and a month.
	CalledAt time.Time
}
