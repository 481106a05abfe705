package statement

import (
	"context"
	"slices"
	"strings"

	"farebox/billing/accounts"
	"farebox/billing/catalog"
	"farebox/billing/ledger"
	"farebox/models"
	"farebox/views"
	"farebox/web/describe"
)

// Audience is who a page is for. An admin at their own dashboard is a customer.
type Audience int

// AudienceOf is whom an actor's page is for.
func AudienceOf(actor accounts.Actor) Audience {
	if actor.IsStaff() {
		return Operator
	}
	return Customer
}

// The audiences. Only the operator is told who made an entry.
const (
	Customer Audience = iota
	Operator
)

// Entries reads a page of the whole ledger.
func (r Reader) Entries(ctx context.Context, actor accounts.Actor, id models.ID, request models.PageRequest, audience Audience) (models.Page[views.Entry], error) {
	return r.SearchEntries(ctx, actor, id, accounts.EntryFilter{}, request, audience)
}

// SearchEntries reads a page of the entries that pass a filter.
func (r Reader) SearchEntries(ctx context.Context, actor accounts.Actor, id models.ID, filter accounts.EntryFilter,
	request models.PageRequest, audience Audience,
) (models.Page[views.Entry], error) {
	entries, err := r.Accounts.SearchEntries(ctx, actor, id, filter, request)
	if err != nil {
		return models.Page[views.Entry]{}, err
	}
	keys, err := r.Accounts.KeysByID(ctx, actor, id, KeyIDs(entries.Items, func(e models.Entry) models.ID { return e.KeyID }))
	if err != nil {
		return models.Page[views.Entry]{}, err
	}
	api := r.Catalogs.Current().Catalog
	rows := make([]views.Entry, len(entries.Items))
	for i, entry := range entries.Items {
		key := keys[entry.KeyID]
		rows[i] = views.Entry{
			Title: EntryTitle(api, entry), Notes: notesOf(api, entry), KeyName: key.Name, KeyDisplay: key.Display,
			Credits: entry.Credits, BalanceAfter: entry.BalanceAfter, At: entry.CreatedAt,
		}
		if !entry.RequestID.IsZero() {
			rows[i].RequestID = entry.RequestID.String()
		}
		if audience == Operator {
			rows[i].Actor = entry.Actor
		} else {
			rows[i].CauseURL = causeOf(entry)
		}
	}
	return models.Page[views.Entry]{Items: rows, Next: entries.Next}, nil
}

// KeyIDs are the keys that some rows name, once each.
func KeyIDs[Row any](rows []Row, keyOf func(Row) models.ID) []models.ID {
	ids := make([]models.ID, len(rows))
	for i, row := range rows {
		ids[i] = keyOf(row)
	}
	slices.SortFunc(ids, models.ID.Compare)
	return slices.Compact(ids)
}

// EntryTitle says in a few words what an entry is.
func EntryTitle(api *catalog.Catalog, entry models.Entry) string {
	credits := describe.Unit(api).Title()
	switch entry.Kind {
	case models.EntryCharge:
		return "Call to " + entry.Operation
	case models.EntryRefund:
		return "Refund of a call to " + entry.Operation
	case models.EntryGrant:
		return credits + " granted"
	case models.EntryExpiry:
		return credits + " expired"
	case models.EntryPlanChange:
		return "Allowance changed"
	case models.EntryTopUp:
		return "Top-up"
	case models.EntryReversal:
		return "Payment reversed"
	case models.EntryRestoration:
		return "Reversal undone"
	case models.EntryRepayment:
		return "Debt repaid"
	}
	if entry.Credits < 0 {
		return credits + " removed"
	}
	return credits + " added"
}

// causeOf is empty for an adjustment and its expiry, whose reason is all there is to tell.
func causeOf(entry models.Entry) string {
	switch {
	case !entry.RequestID.IsZero():
		return views.RequestPath(entry.RequestID.String())
	case entry.PaymentID != "":
		return views.PaymentPath(entry.PaymentID)
	case entry.Kind == models.EntryAdjustment, isAdjustmentsEnd(entry):
		return ""
	default:
		return "/dashboard/billing"
	}
}

func isAdjustmentsEnd(entry models.Entry) bool {
	return entry.Kind == models.EntryExpiry && strings.HasPrefix(entry.Reason, ledger.UnusedCredits)
}

func notesOf(api *catalog.Catalog, entry models.Entry) (notes []string) {
	unit := describe.Unit(api)
	if isAdjustmentsEnd(entry) {
		entry.Reason = "Unused " + unit.Many + strings.TrimPrefix(entry.Reason, ledger.UnusedCredits)
	}
	if entry.Reason != "" {
		notes = append(notes, entry.Reason)
	}
	if entry.Overage != 0 {
		notes = append(notes, unit.Count(max(entry.Overage, -entry.Overage))+" of overage at "+
			entry.OveragePrice.Decimal.String()+" "+strings.ToUpper(api.Currency)+" each")
	}
	if entry.Shortfall != 0 {
		notes = append(notes, "It cost "+unit.Count(entry.Shortfall)+" more than the account had")
	}
	return notes
}
