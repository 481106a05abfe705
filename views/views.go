// Package views draws the pages. Each takes a plain struct of all that it shows, and makes no query.
package views

import (
	"time"

	"farebox/models"
	"farebox/views/ui"
)

// Account is an account with its figures.
type Account struct {
	ID, Name, Kind, Plan                            string
	IsSample, IsSuspended, IsClosed                 bool
	CreatedAt, ResetsAt                             time.Time
	Allowance, Used, Remaining, Held, Overage, Debt int64
	// Month is the period, such as "May 2027".
	Month string
}

// Grant is a part of a balance.
type Grant struct {
	Name                  string
	Size, Remaining, Held int64
	// EndsAt is zero for credits that never end.
	EndsAt time.Time
}

// Grants are the first few in spending order, and the sum of the rest.
type Grants struct {
	Rows                 []Grant
	Others, OtherCredits int64
}

// Entry is a line of the ledger, in words.
type Entry struct {
	Title                 string
	Notes                 []string
	KeyName, KeyDisplay   string
	RequestID             string
	Credits, BalanceAfter int64
	At                    time.Time
	// CauseURL is the dashboard page that tells more, if there is one and the reader can open it.
	CauseURL string
	// Actor is left empty for customers.
	Actor string
}

// Key is an API key with its use this month.
type Key struct {
	ID, Name, Display               string
	CreatedAt, LastUsedAt           time.Time
	IsRevoked, IsExpired, IsRotated bool
	Calls, Credits                  int64
	models.KeyOptions
}

// List is one page of rows.
type List[Row any] struct {
	Rows   []Row
	Paging ui.Paging
}
