package adminapi

import (
	"cmp"
	"net/http"
	"time"

	"github.com/labstack/echo/v4"

	"farebox/billing/notify/webhooks"
	"farebox/models"
	"farebox/web/webhookjson"
)

// operator stands for the account in the use cases: these calls are about the operator's own endpoints.
func operator() models.ID { return models.ID{} }

func (a api) createWebhook(c echo.Context) error {
	input := webhooks.NewEndpoint{Once: c.Request().Header.Get("Idempotency-Key")}
	if err := readBody(c, fields{"url": &input.URL, "events": &input.Types, "description": &input.Description}); err != nil {
		return err
	}
	created, err := a.Webhooks.Create(c.Request().Context(), actor(c), operator(), input)
	if err != nil {
		return err
	}
	return c.JSON(http.StatusCreated, webhookjson.WithSecret(created))
}

func (a api) listWebhooks(c echo.Context) error {
	return list(c, func(page models.PageRequest) (models.Page[models.Webhook], error) {
		return a.Webhooks.Page(c.Request().Context(), actor(c), operator(), page)
	}, webhookjson.EndpointOf)
}

func (a api) getWebhook(c echo.Context) error {
	endpoint, err := a.Webhooks.Get(c.Request().Context(), actor(c), operator(), pathID(c))
	if err != nil {
		return err
	}
	return c.JSON(http.StatusOK, webhookjson.EndpointOf(endpoint))
}

func (a api) updateWebhook(c echo.Context) error {
	var change webhooks.Change
	var types models.Override[[]string]
	if err := readBody(c, fields{"url": &change.URL, "events": &types, "description": &change.Description, "enabled": &change.Enabled}); err != nil {
		return err
	}
	if types.Given {
		change.Types = cmp.Or(types.Value, new([]string))
	}
	endpoint, err := a.Webhooks.Change(c.Request().Context(), actor(c), operator(), pathID(c), change)
	if err != nil {
		return err
	}
	return c.JSON(http.StatusOK, webhookjson.EndpointOf(endpoint))
}

func (a api) deleteWebhook(c echo.Context) error {
	if err := a.Webhooks.Delete(c.Request().Context(), actor(c), operator(), pathID(c)); err != nil {
		return err
	}
	return c.NoContent(http.StatusNoContent)
}

func (a api) showWebhookSecret(c echo.Context) error {
	endpoint, err := a.Webhooks.ShowSecret(c.Request().Context(), actor(c), operator(), pathID(c))
	if err != nil {
		return err
	}
	return c.JSON(http.StatusOK, webhookjson.WithSecret(endpoint))
}

func (a api) rotateWebhookSecret(c echo.Context) error {
	hours := int64(24)
	if err := readBody(c, fields{"overlap_hours": &hours}); err != nil {
		return err
	}
	if hours < 0 || hours > int64(webhooks.MaxOverlap/time.Hour) {
		return models.FieldErrorf(models.Invalid, "overlap_hours", "The overlap must be from 0 to %d hours.", webhooks.MaxOverlap/time.Hour)
	}
	endpoint, err := a.Webhooks.RotateSecret(c.Request().Context(), actor(c), operator(), pathID(c), webhooks.Rotation{Overlap: time.Duration(hours) * time.Hour})
	if err != nil {
		return err
	}
	return c.JSON(http.StatusOK, webhookjson.WithSecret(endpoint))
}
