package adminapi

import (
	"cmp"
	"net/http"
	"net/netip"
	"time"

	"github.com/labstack/echo/v4"

	"farebox/billing/accounts"
	"farebox/models"
)

type keyJSON struct {
	ID        models.ID `json:"id"`
	AccountID models.ID `json:"account_id"`
	Name      string    `json:"name"`
	// Key is there only in the answer that creates it.
	Key        string     `json:"key,omitempty"`
	DisplayKey string     `json:"display_key"`
	CreatedAt  time.Time  `json:"created_at"`
	RevokedAt  *time.Time `json:"revoked_at"`
	// FirstKeyID is shared by a key and all that it was rotated to.
	FirstKeyID models.ID  `json:"first_key_id"`
	RotatedAt  *time.Time `json:"rotated_at"`

	ExpiresAt        *time.Time      `json:"expires_at"`
	Operations       []string        `json:"operations"`
	AllowedIPs       []netip.Prefix  `json:"allowed_ips"`
	DailyCreditCap   *int64          `json:"daily_credit_cap"`
	MonthlyCreditCap *int64          `json:"monthly_credit_cap"`
	Limits           accounts.Limits `json:"limits"`
}

func renderKey(key models.Key) keyJSON {
	return keyJSON{
		ID: key.ID, AccountID: key.AccountID, Name: key.Name, DisplayKey: key.Display, FirstKeyID: key.LineID, RotatedAt: models.InUTC(key.RotatedAt),
		CreatedAt: key.CreatedAt.UTC(), RevokedAt: models.InUTC(key.RevokedAt), ExpiresAt: models.InUTC(key.ExpiresAt),
		Operations: key.Operations, AllowedIPs: key.AllowedIPs,
		DailyCreditCap: key.DailyCreditCap, MonthlyCreditCap: key.MonthlyCreditCap, Limits: key.Limits,
	}
}

func (a api) createKey(c echo.Context) error {
	var input accounts.NewKey
	err := readBody(c, fields{
		"name": &input.Name, "expires_at": &input.ExpiresAt, "operations": &input.Operations, "allowed_ips": &input.AllowedIPs,
		"daily_credit_cap": &input.DailyCreditCap, "monthly_credit_cap": &input.MonthlyCreditCap, "limits": &input.Limits,
	})
	if err != nil {
		return err
	}
	created, err := a.Accounts.CreateKey(c.Request().Context(), actor(c), pathID(c), input)
	if err != nil {
		return err
	}
	answer := renderKey(created.Key)
	answer.Key = created.Secret
	return c.JSON(http.StatusCreated, answer)
}

func (a api) listKeys(c echo.Context) error {
	return list(c, func(page models.PageRequest) (models.Page[models.Key], error) {
		return a.Accounts.Keys(c.Request().Context(), actor(c), pathID(c), page)
	}, renderKey)
}

func (a api) getKey(c echo.Context) error {
	key, err := a.Accounts.Key(c.Request().Context(), actor(c), pathID(c))
	if err != nil {
		return err
	}
	return c.JSON(http.StatusOK, renderKey(key))
}

func (a api) updateKey(c echo.Context) error {
	var limits models.Override[accounts.Limits]
	if err := readBody(c, fields{"limits": &limits}); err != nil {
		return err
	}
	if !limits.Given {
		return a.getKey(c)
	}
	key, err := a.Accounts.SetKeyLimits(c.Request().Context(), actor(c), pathID(c), *cmp.Or(limits.Value, new(accounts.Limits)))
	if err != nil {
		return err
	}
	return c.JSON(http.StatusOK, renderKey(key))
}

func (a api) revokeKey(c echo.Context) error {
	if err := a.Accounts.RevokeKey(c.Request().Context(), actor(c), pathID(c)); err != nil {
		return err
	}
	return c.NoContent(http.StatusNoContent)
}
