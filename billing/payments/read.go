package payments

import (
	"context"
	"time"

	"farebox/billing/accounts"
	"farebox/models"
)

// Status is an account's payments, as its pages show them. Reading it never calls Stripe.
type Status struct {
	models.Customer
	// Paid is this month's plan, and zero if that is not paid for.
	Paid          models.Deal
	AwaitsRenewal bool
	// IsAssigned says that only the operator can change the plan.
	IsAssigned  bool
	Outstanding []*models.Payment
	AutoSpent   models.Cents
	// OverageOwed is what the next invoice for overage would be for, with what was carried or refunded.
	OverageOwed models.Cents
}

// Status reads an account that the actor has been allowed to see.
func (s *Service) Status(ctx context.Context, account accounts.Summary) (Status, error) {
	known, err := s.readStanding(ctx, account.ID)
	if err != nil {
		return Status{}, err
	}
	status := Status{
		Customer: known.customer, AwaitsRenewal: known.awaitsRenewal(), IsAssigned: isAssigned(account.Book, s.Catalogs.Current().Catalog),
		Outstanding: known.all(isOutstanding), AutoSpent: known.autoSpent(),
	}
	if paid := known.paid(); paid != nil {
		status.Paid = paid.Deal
	}
	status.OverageOwed, err = s.overageOwed(s.DB.Read(ctx), &known, known.month)
	return status, err
}

// Warning is what every page of an account says until it is put right. It is zero if all is well.
type Warning struct {
	HasUnpaid bool
	// PlanEndsAt is set during the grace after a failed renewal.
	PlanEndsAt  *time.Time
	AutoStopped bool
}

// Warning reads an account that the actor has been allowed to see.
func (s *Service) Warning(ctx context.Context, account accounts.Membership) (warning Warning, err error) {
	known := standing{month: models.MonthOf(s.DB.Now()), terms: s.Catalogs.Current().Payments}
	err = s.DB.Read(ctx).Raw(`SELECT auto_stopped <> '' AS auto_stopped, unpaid.count > 0 AS has_unpaid, CASE WHEN is_bought AND unpaid.is_renewal THEN ?::timestamptz END AS plan_ends_at
		FROM customers c JOIN books USING (account_id), LATERAL (
			SELECT count(*), bool_or(kind = 'renewal' AND month = ?) AS is_renewal FROM payments WHERE account_id = c.account_id AND status = 'unpaid') unpaid
		WHERE account_id = ?`, known.graceEndsAt(), known.month, account.ID).Scan(&warning).Error
	return warning, err
}

// shownToCustomers leaves out the Checkouts that came to nothing, and the saving of cards.
const shownToCustomers = "kind <> 'card' AND NOT (status IN ('open', 'canceled') AND kind IN ('top_up', 'plan'))"

// History reads what accounts have paid. It needs no Stripe, so the record outlasts that.
type History struct {
	DB       *models.DB
	Accounts *accounts.Service
}

// Payments lists an account's payments and invoices.
func (h History) Payments(ctx context.Context, actor accounts.Actor, id models.ID, request models.PageRequest) (models.Page[models.Payment], error) {
	if _, err := h.Accounts.Visible(ctx, actor, id); err != nil {
		return models.Page[models.Payment]{}, err
	}
	return models.PageByID(h.DB.Read(ctx).Where("account_id = ? AND "+shownToCustomers, id), "id", request, func(p models.Payment) models.ID { return p.ID })
}

// Payment returns one of an account's payments.
func (h History) Payment(ctx context.Context, actor accounts.Actor, id, paymentID models.ID) (payment models.Payment, err error) {
	if _, err := h.Accounts.Visible(ctx, actor, id); err != nil {
		return payment, err
	}
	err = h.DB.Read(ctx).Where("account_id = ? AND id = ?", id, paymentID).Take(&payment).Error
	return payment, models.OrNotFound(err, "payment")
}

// Overage is what this month's has cost so far, for an account that the actor has been allowed to see.
func (h History) Overage(ctx context.Context, account accounts.Summary) (models.Cents, error) {
	sum, err := models.OverageOf(h.DB.Read(ctx), account.ID, account.Book.Period, account.Book.Period)
	return models.CentsOf(sum.Cost), err
}

// Trouble is something that has not come right by itself.
type Trouble struct {
	AccountID         models.ID
	AccountName, What string
	// Reference is an id to look up at Stripe.
	Reference string
	Since     time.Time
}

// troubleWait keeps a passing outage off the admin's list.
const troubleWait = 15 * time.Minute

// Troubles lists for an admin what is stuck, the oldest first.
func (h History) Troubles(ctx context.Context, actor accounts.Actor) (troubles []Trouble, err error) {
	if err := actor.RequireStaff(); err != nil {
		return nil, err
	}
	err = h.DB.Read(ctx).Raw(`SELECT t.*, name AS account_name FROM (
			SELECT account_id, trouble AS what, stripe_id AS reference, trouble_since AS since FROM customers WHERE trouble_since < ?
			UNION ALL
			SELECT account_id, CASE status WHEN 'unpaid' THEN 'An invoice is unpaid.' ELSE note END, coalesce(nullif(invoice_id, ''), intent_id), created_at
			FROM payments WHERE status IN ('unpaid', 'stuck')
		) t JOIN accounts ON id = account_id ORDER BY since LIMIT 500`, h.DB.Now().Add(-troubleWait)).Scan(&troubles).Error
	return troubles, err
}

// Return catches up with Stripe for a browser that comes back from there, so that credits need not wait for the webhook.
func (s *Service) Return(ctx context.Context, actor accounts.Actor, id models.ID) error {
	return s.act(ctx, actor, id, func(t *turn) error {
		if err := t.converge(); err != nil || t.customer.StripeID == "" {
			return err
		}
		_, err := t.card()
		return err
	})
}
