package adminapi

import (
	"fmt"
	"net/http"
	"time"

	"github.com/labstack/echo/v4"
	"github.com/shopspring/decimal"

	"farebox/billing/accounts"
	"farebox/models"
)

type entryJSON struct {
	ID             string              `json:"id"`
	Number         int64               `json:"number"`
	Kind           models.EntryKind    `json:"kind"`
	Credits        int64               `json:"credits"`
	BalanceAfter   int64               `json:"balance_after"`
	Grants         []moveJSON          `json:"grants"`
	Overage        int64               `json:"overage"`
	OveragePrice   decimal.NullDecimal `json:"overage_price"`
	Shortfall      int64               `json:"shortfall"`
	RequestID      *models.ID          `json:"request_id"`
	KeyID          *models.ID          `json:"key_id"`
	Operation      *string             `json:"operation"`
	CatalogVersion *int32              `json:"catalog_version"`
	Actor          *string             `json:"actor"`
	Reason         *string             `json:"reason"`
	PaymentID      *string             `json:"payment_id"`
	CreatedAt      time.Time           `json:"created_at"`
}

type moveJSON struct {
	Grant   int64 `json:"grant"`
	Credits int64 `json:"credits"`
}

func renderEntry(e models.Entry) entryJSON {
	moves := make([]moveJSON, len(e.Moves))
	for i, move := range e.Moves {
		moves[i] = moveJSON(move)
	}
	return entryJSON{
		ID: fmt.Sprintf("%s-%d", e.AccountID, e.Number), Number: e.Number, Kind: e.Kind, Credits: e.Credits,
		BalanceAfter: e.BalanceAfter, Grants: moves, Overage: e.Overage, OveragePrice: e.OveragePrice, Shortfall: e.Shortfall,
		RequestID: orNull(e.RequestID), KeyID: orNull(e.KeyID), Operation: orNull(e.Operation),
		CatalogVersion: orNull(e.CatalogVersion), Actor: orNull(e.Actor), Reason: orNull(e.Reason), PaymentID: orNull(e.PaymentID), CreatedAt: e.CreatedAt.UTC(),
	}
}

func (a api) listEntries(c echo.Context) error {
	return list(c, func(page models.PageRequest) (models.Page[models.Entry], error) {
		return a.Accounts.Entries(c.Request().Context(), actor(c), pathID(c), page)
	}, renderEntry)
}

func (a api) adjustCredits(c echo.Context) error {
	input := accounts.Adjustment{IdempotencyKey: c.Request().Header.Get("Idempotency-Key")}
	var end *time.Time
	if err := readBody(c, fields{"credits": &input.Credits, "reason": &input.Reason, "expires_at": &end}); err != nil {
		return err
	}
	if end != nil {
		// The first moment of the year 1 would otherwise pass for no end at all.
		if input.ExpiresAt = *end; end.Before(time.Unix(0, 0)) {
			return models.FieldErrorf(models.Invalid, "expires_at", "The end must be in the future.")
		}
	}
	entry, repeated, err := a.Accounts.Adjust(c.Request().Context(), actor(c), pathID(c), input)
	if err != nil {
		return err
	}
	if repeated {
		c.Response().Header().Set("Idempotent-Replayed", "true")
	}
	return c.JSON(http.StatusCreated, renderEntry(entry))
}

func (a api) refundCall(c echo.Context) error {
	var requestID, reason string
	if err := readBody(c, fields{"request_id": &requestID, "reason": &reason}); err != nil {
		return err
	}
	entry, err := a.Accounts.Refund(c.Request().Context(), actor(c), pathID(c), requestID, reason)
	if err != nil {
		return err
	}
	return c.JSON(http.StatusCreated, renderEntry(entry))
}
