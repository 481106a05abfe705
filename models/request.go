package models

import "time"

// Request is one row of the request log.
type Request struct {
	AccountID ID
	RequestID ID
	KeyID     ID
	Method    string
	// Path is as the caller sent it, without the query, which may hold their secrets.
	Path      string
	Operation string
	Status    int16
	Credits   int64
	// Outcome is one of those below, or the code of what refused or broke the call.
	Outcome string
	// Detail is for the operator alone: why a price could not be read, for example.
	Detail    string
	LatencyUS int64 `gorm:"column:latency_us"`
	IP        string
	UserAgent string
	CreatedAt time.Time
}

// The outcomes of a call that are not a refusal's code.
const (
	OutcomeCharged  = "charged"
	OutcomeFree     = "free"
	OutcomeCached   = "cached"
	OutcomeReplayed = "replayed"
	OutcomeInternal = "internal"
)

// TableName implements GORM's Tabler.
func (Request) TableName() string { return "request_log" }

// UnreadPrice is in the Detail of a call that was charged its hold for want of a price. An index depends on these words.
const UnreadPrice = "The price could not be read"
