package statement

import (
	"context"
	"strings"

	"farebox/billing/accounts"
	"farebox/models"
	"farebox/views"
	"farebox/views/ui"
)

// Audience is who a page is for. An admin at their own dashboard is a customer.
type Audience int

// The audiences. Only the operator is told who made an entry.
const (
	Customer Audience = iota
	Operator
)

// Entries reads a page of the ledger.
func (r Reader) Entries(ctx context.Context, actor accounts.Actor, id models.ID, request models.PageRequest, audience Audience) (models.Page[views.Entry], error) {
	entries, err := r.Accounts.Entries(ctx, actor, id, request)
	if err != nil {
		return models.Page[views.Entry]{}, err
	}
	var keyIDs []models.ID
	for _, entry := range entries.Items {
		keyIDs = append(keyIDs, entry.KeyID)
	}
	keys, err := r.Accounts.KeysByID(ctx, actor, id, keyIDs)
	if err != nil {
		return models.Page[views.Entry]{}, err
	}
	rows := make([]views.Entry, len(entries.Items))
	for i, entry := range entries.Items {
		key := keys[entry.KeyID]
		rows[i] = views.Entry{
			Title: titleOf(entry), Notes: notesOf(entry, r.Catalogs.Current().Currency), KeyName: key.Name, KeyDisplay: key.Display,
			Credits: entry.Credits, BalanceAfter: entry.BalanceAfter, At: entry.CreatedAt,
		}
		if !entry.RequestID.IsZero() {
			rows[i].RequestID = entry.RequestID.String()
		}
		if audience == Operator {
			rows[i].Actor = entry.Actor
		}
	}
	return models.Page[views.Entry]{Items: rows, Next: entries.Next}, nil
}

func titleOf(entry models.Entry) string {
	switch entry.Kind {
	case models.EntryCharge:
		return "Call to " + entry.Operation
	case models.EntryRefund:
		return "Refund of a call to " + entry.Operation
	case models.EntryGrant:
		return "Credits granted"
	case models.EntryExpiry:
		return "Credits expired"
	case models.EntryPlanChange:
		return "Allowance changed"
	case models.EntryTopUp:
		return "Top-up"
	case models.EntryReversal:
		return "Payment reversed"
	case models.EntryRepayment:
		return "Debt repaid"
	}
	if entry.Credits < 0 {
		return "Credits removed"
	}
	return "Credits added"
}

func notesOf(entry models.Entry, currency string) (notes []string) {
	if entry.Reason != "" {
		notes = append(notes, entry.Reason)
	}
	if entry.Overage != 0 {
		notes = append(notes, ui.Count(max(entry.Overage, -entry.Overage), "credit")+" of overage at "+
			entry.OveragePrice.Decimal.String()+" "+strings.ToUpper(currency)+" each")
	}
	if entry.Shortfall != 0 {
		notes = append(notes, "It cost "+ui.Count(entry.Shortfall, "credit")+" more than the account had")
	}
	return notes
}
