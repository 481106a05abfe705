package adminapi

import (
	"encoding/json"
	"net/http"
	"time"

	"github.com/labstack/echo/v4"

	"farebox/billing/notify/webhooks"
	"farebox/models"
)

type eventJSON struct {
	ID        models.ID        `json:"id"`
	AccountID models.ID        `json:"account_id"`
	Type      models.EventType `json:"type"`
	Data      json.RawMessage  `json:"data"`
	CreatedAt time.Time        `json:"created_at"`
}

func (a api) publishEvent(c echo.Context) error {
	input := webhooks.NewEvent{IdempotencyKey: c.Request().Header.Get("Idempotency-Key")}
	if err := readBody(c, fields{"type": &input.Type, "data": &input.Data}); err != nil {
		return err
	}
	event, repeated, err := a.Webhooks.Publish(c.Request().Context(), actor(c), pathID(c), input)
	if err != nil {
		return err
	}
	if repeated {
		c.Response().Header().Set("Idempotent-Replayed", "true")
	}
	return c.JSON(http.StatusCreated, eventJSON{event.ID, event.AccountID, event.Type, event.Data, event.CreatedAt.UTC()})
}
