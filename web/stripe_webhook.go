package web

import (
	"errors"
	"io"
	"net/http"

	"github.com/labstack/echo/v4"

	"farebox/billing/payments"
	"farebox/models"
)

// mountStripeWebhook answers in plain text, which Stripe's dashboard shows to the operator.
func mountStripeWebhook(e *echo.Echo, config Config) {
	e.POST(payments.WebhookPath, func(c echo.Context) error {
		if config.Payments == nil {
			return c.String(http.StatusBadRequest, "Stripe is not set up here.\n")
		}
		body, err := io.ReadAll(http.MaxBytesReader(c.Response().Writer, c.Request().Body, payments.MaxEventBytes))
		if _, isTooLarge := errors.AsType[*http.MaxBytesError](err); isTooLarge {
			return c.String(http.StatusRequestEntityTooLarge, "An event can have at most 1 MB.\n")
		} else if err != nil {
			return c.String(http.StatusBadRequest, "The body could not be read.\n")
		}
		switch err := config.Payments.TakeEvent(c.Request().Context(), body, c.Request().Header.Get("Stripe-Signature")); {
		case err == nil:
			return c.String(http.StatusOK, "OK\n")
		case models.HasCode(err, models.Invalid):
			return c.String(http.StatusBadRequest, err.Error()+"\n")
		default:
			config.Logger.Error("an event from Stripe could not be stored", "error", err)
			return c.String(http.StatusServiceUnavailable, "The event was not stored. Send it again.\n")
		}
	})
}
