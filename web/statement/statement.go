// Package statement puts an account's balance, ledger and keys into the words and rows
// that the customer's pages and the operator's both show.
package statement

import (
	"time"

	"farebox/billing/accounts"
	"farebox/billing/catalog/versions"
	"farebox/billing/ledger"
	"farebox/billing/payments"
	"farebox/billing/usage"
	"farebox/models"
	"farebox/views"
)

const maxGrantRows = 25

// Reader reads lists through the use cases, so it shows an actor only what they may see.
type Reader struct {
	Accounts *accounts.Service
	Usage    *usage.Service
	History  payments.History
	Catalogs *versions.Store
	Clock    models.Clock
	// LogRetention is how long the request log's rows are kept, at least.
	LogRetention time.Duration
}

// Account has the figures of the book's balance, as the headers and the admin API do.
func Account(account accounts.Summary) views.Account {
	balance := account.Book.Balance()
	kind := "Personal"
	if account.Kind == models.Organization {
		kind = "Organization"
	}
	return views.Account{
		ID: account.ID.String(), Name: account.Name, Kind: kind, Plan: balance.Plan, CreatedAt: account.CreatedAt,
		IsSample: account.IsSample, IsSuspended: account.Suspended, IsClosed: account.ClosedAt != nil,
		Allowance: balance.Limit, Used: balance.Used, Remaining: balance.Remaining,
		Held: balance.Held, Overage: balance.Overage, Debt: balance.Debt,
		Month: balance.Period.String(), ResetsAt: balance.ResetsAt(),
	}
}

// Grants lists what the balance is made of, in spending order.
func Grants(book *ledger.Book) (grants views.Grants) {
	for _, grant := range book.Grants {
		if grant.Size == 0 && grant.Remaining == 0 { // blocks or a plan that were given up
			continue
		}
		if len(grants.Rows) == maxGrantRows {
			grants.Others++
			grants.OtherCredits += grant.Available()
			continue
		}
		grants.Rows = append(grants.Rows, views.Grant{
			Name: grantName(grant), Size: grant.Size, Remaining: grant.Available(), Held: grant.Held, EndsAt: grant.EndsAt,
		})
	}
	return grants
}

func grantName(grant *ledger.Grant) string {
	switch grant.Kind {
	case ledger.Allowance:
		return "Allowance for " + (models.MonthOf(grant.EndsAt) - 1).String()
	case ledger.Blocks:
		return "Add-on blocks for " + (models.MonthOf(grant.EndsAt) - 1).String()
	case ledger.TopUp:
		return "Top-up"
	default:
		return "Adjustment"
	}
}
