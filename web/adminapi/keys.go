package adminapi

import (
	"net/http"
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
}

func renderKey(key models.Key) keyJSON {
	return keyJSON{
		ID: key.ID, AccountID: key.AccountID, Name: key.Name, DisplayKey: key.Display,
		CreatedAt: key.CreatedAt.UTC(), RevokedAt: inUTC(key.RevokedAt),
	}
}

func (a api) createKey(c echo.Context) error {
	var input accounts.NewKey
	if err := readBody(c, fields{"name": &input.Name}); err != nil {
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

func (a api) revokeKey(c echo.Context) error {
	if err := a.Accounts.RevokeKey(c.Request().Context(), actor(c), pathID(c)); err != nil {
		return err
	}
	return c.NoContent(http.StatusNoContent)
}
