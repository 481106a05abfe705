package payments

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/stripe/stripe-go/v76"

	"farebox/models"
)

// Lost is something of ours that Stripe has and the data lacks, because it came after the backup that was restored.
type Lost struct {
	At                      time.Time
	StripeID, Account, What string
}

// LostSince lists the payments, invoices and subscriptions that no turn will find, the oldest first.
func (s *Service) LostSince(ctx context.Context, since time.Time) ([]Lost, error) {
	created := &stripe.RangeQueryParams{GreaterThanOrEqual: since.Add(-clockSlack).Unix()}
	intents, err := gather[stripe.PaymentIntent]("list the payments", s.api.PaymentIntents.List(&stripe.PaymentIntentListParams{ListParams: listWithin(ctx), CreatedRange: created}).Iter)
	if err != nil {
		return nil, err
	}
	invoices, err := gather[stripe.Invoice]("list the invoices", s.api.Invoices.List(&stripe.InvoiceListParams{ListParams: listWithin(ctx), CreatedRange: created}).Iter)
	if err != nil {
		return nil, err
	}
	subscriptions, err := gather[stripe.Subscription]("list the subscriptions", s.api.Subscriptions.List(&stripe.SubscriptionListParams{ListParams: listWithin(ctx), CreatedRange: created}).Iter)
	if err != nil {
		return nil, err
	}
	search := lossSearch{Service: s, ctx: ctx}
	for _, intent := range intents {
		if intent.Status == stripe.PaymentIntentStatusSucceeded || intent.Status == stripe.PaymentIntentStatusProcessing {
			search.payment(intent.Metadata, intent.ID, intent.Created, fmt.Sprintf("a payment of %s: %s", inWords(models.Cents(intent.Amount), string(intent.Currency)), intent.Description))
		}
	}
	for _, invoice := range invoices {
		if isIssued(invoice) {
			search.payment(invoice.Metadata, invoice.ID, invoice.Created, fmt.Sprintf("an invoice of %s, %s", inWords(models.Cents(invoice.Total), string(invoice.Currency)), invoice.Status))
		}
	}
	for _, subscription := range subscriptions {
		search.subscription(subscription)
	}
	slices.SortFunc(search.lost, func(a, b Lost) int { return cmp.Or(a.At.Compare(b.At), strings.Compare(a.StripeID, b.StripeID)) })
	return search.lost, search.err
}

func isIssued(invoice *stripe.Invoice) bool {
	return invoice.Status != stripe.InvoiceStatusDraft && invoice.Status != stripe.InvoiceStatusVoid
}

// lossSearch looks Stripe's objects up in the data, until the first error.
type lossSearch struct {
	*Service
	ctx  context.Context
	lost []Lost
	err  error
}

func (l *lossSearch) payment(metadata map[string]string, stripeID string, created int64, what string) {
	if id, isID := models.ParseID(metadata[paymentKey]); isID && l.isOurs(metadata) && l.lacks("payments WHERE id = ?", id) {
		l.lost = append(l.lost, Lost{time.Unix(created, 0).UTC(), stripeID, metadata[accountKey], what})
	}
}

func (l *lossSearch) subscription(found *stripe.Subscription) {
	account, isID := models.ParseID(found.Metadata[accountKey])
	if isID && isLive(found) && l.isOurs(found.Metadata) && l.lacks("customers WHERE account_id = ? AND subscription_id = ?", account, found.ID) {
		l.lost = append(l.lost, Lost{time.Unix(found.Created, 0).UTC(), found.ID, account.String(), "a subscription, which goes on billing"})
	}
}

func (l *lossSearch) lacks(rows string, args ...any) (isMissing bool) {
	if l.err == nil {
		l.err = l.DB.Read(l.ctx).Raw("SELECT NOT EXISTS (SELECT FROM "+rows+")", args...).Scan(&isMissing).Error
	}
	return isMissing
}
