package adminapi

import (
	"time"

	"github.com/labstack/echo/v4"

	"farebox/billing/accounts"
	"farebox/models"
)

type paymentJSON struct {
	ID       models.ID            `json:"id"`
	Kind     models.PaymentKind   `json:"kind"`
	Status   models.PaymentStatus `json:"status"`
	Currency string               `json:"currency"`
	Amount   string               `json:"amount"`
	Total    string               `json:"total"`
	Returned string               `json:"returned"`
	Credits  int64                `json:"credits"`
	Plan     *string              `json:"plan"`
	Intent   *string              `json:"stripe_payment_intent"`
	Invoice  *string              `json:"stripe_invoice"`
	PaidAt   *time.Time           `json:"paid_at"`
	At       time.Time            `json:"created_at"`
}

func (a api) listPayments(c echo.Context) error {
	money := func(amount models.Cents) string { return amount.Decimal().StringFixed(2) }
	return list(c, func(page models.PageRequest) (models.Page[models.Payment], error) {
		return a.History.Payments(c.Request().Context(), actor(c), pathID(c), page)
	}, func(p models.Payment) paymentJSON {
		return paymentJSON{
			ID: p.ID, Kind: p.Kind, Status: p.Status, Currency: p.Currency, Amount: money(p.Amount), Total: money(p.Total), Returned: money(p.Returned),
			Credits: p.Credits, Plan: orNull(p.Plan), Intent: orNull(p.IntentID), Invoice: orNull(p.InvoiceID), PaidAt: models.InUTC(p.PaidAt), At: p.CreatedAt.UTC(),
		}
	})
}

type trailJSON struct {
	ID        models.ID      `json:"id"`
	AccountID *models.ID     `json:"account_id"`
	Actor     string         `json:"actor"`
	Channel   models.Channel `json:"channel"`
	IP        *string        `json:"ip"`
	Action    string         `json:"action"`
	Detail    string         `json:"detail"`
	Reason    *string        `json:"reason"`
	CreatedAt time.Time      `json:"created_at"`
}

func (a api) listTrail(c echo.Context) error {
	return list(c, func(page models.PageRequest) (models.Page[models.TrailEvent], error) {
		return a.Accounts.Trail(c.Request().Context(), actor(c), accounts.TrailFilter{}, page)
	}, func(e models.TrailEvent) trailJSON {
		return trailJSON{e.ID, orNull(e.AccountID), e.Actor, e.Channel, orNull(e.IP), e.Action, e.Detail, orNull(e.Reason), e.CreatedAt.UTC()}
	})
}
