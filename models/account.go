package models

import (
	"encoding/json"
	"time"

	"github.com/shopspring/decimal"
)

// AccountKind tells a person's account from an organization's.
type AccountKind string

// The kinds of account.
const (
	Personal     AccountKind = "personal"
	Organization AccountKind = "organization"
)

// Account owns keys and credits. Its plan and money are in the ledger's book, so saving
// an account can never restore an old balance.
type Account struct {
	ID   ID
	Name string
	Kind AccountKind
	// IsSample marks the account made for trying the sample API, whose key opens nothing else.
	IsSample  bool
	Suspended bool
	// CreatedBy is zero for an account that the operator made.
	CreatedBy ID
	CreatedAt time.Time
	ClosedAt  *time.Time
	// Limits and CreditPrice override the catalog's.
	Limits      List[json.RawMessage]
	CreditPrice decimal.NullDecimal
}

// AdjustmentKey remembers which entry an adjustment's idempotency key made.
type AdjustmentKey struct {
	AccountID   ID
	KeyHash     []byte
	InputHash   []byte
	EntryNumber int64
}
