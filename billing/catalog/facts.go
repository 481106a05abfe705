package catalog

import (
	"time"

	"github.com/shopspring/decimal"
)

// Facts is what a dialect or a built-in answer can say about a call. Whatever is not known is left zero.
type Facts struct {
	Now       time.Time
	RequestID string
	PublicURL string
	Operation *Operation
	// Status is the answer's.
	Status int

	// Caller and Credits are nil until the key and its balance are known.
	Caller  *Caller
	Credits *Credits
	Limits  []LimitState
	Refusal *Refusal
	// Cache is "HIT" or "MISS" where the operation is cached.
	Cache    string
	Replayed bool
	// Usage is needed only by an Answer whose ReadsUsage says so.
	Usage *Usage

	item *OperationUsage
}

// Caller is a key and its account.
type Caller struct {
	AccountID, AccountName, Plan string
	KeyID, KeyName, DisplayKey   string
	// CreditPrice is the account's own, if it has one.
	CreditPrice decimal.NullDecimal
}

// Credits is an account's balance, and what this call took of it.
type Credits struct {
	Charged, Remaining, Used, Limit, Held, Overage int64
	Reset                                          time.Time
}

// Usage is an account's calls.
type Usage struct {
	Today, Week, Month int64
	// Operations are those of the last 30 days, the most called first.
	Operations []OperationUsage
}

// OperationUsage is the use of one operation.
type OperationUsage struct {
	Name           string
	Calls, Credits int64
}

// Tightest is the limit that the caller will meet first: one that has refused the call, or else
// the one with the least left. A name narrows the choice, and then a key's limit goes before an address's.
func (f *Facts) Tightest(name string) (tightest *LimitState) {
	for i := range f.Limits {
		state := &f.Limits[i]
		switch {
		case name != "" && state.Name != name:
		case name == "" && state.Meter == Addresses && state.Wait == 0: // it does not bound this address's calls
		case tightest == nil:
			tightest = state
		case name != "" && (state.By == ByIP) != (tightest.By == ByIP):
			if tightest.By == ByIP {
				tightest = state
			}
		case state.isTighterThan(tightest):
			tightest = state
		}
	}
	return tightest
}

func (s *LimitState) isTighterThan(other *LimitState) bool {
	if s.Wait != other.Wait {
		return s.Wait > other.Wait
	}
	return s.Remaining < other.Remaining || (s.Remaining == other.Remaining && s.Reset > other.Reset)
}

// WholeSeconds rounds a wait up, so that waiting that long is enough.
func WholeSeconds(wait time.Duration) int64 { return int64((wait + time.Second - 1) / time.Second) }
