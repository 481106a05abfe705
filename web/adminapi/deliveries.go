package adminapi

import (
	"net/http"

	"github.com/labstack/echo/v4"

	"farebox/models"
	"farebox/web/webhookjson"
)

func eventID(c echo.Context) models.ID {
	id, _ := models.ParseID(c.Param("event_id"))
	return id
}

func (a api) testWebhook(c echo.Context) error {
	delivery, err := a.Webhooks.SendTest(c.Request().Context(), actor(c), operator(), pathID(c))
	if err != nil {
		return err
	}
	return c.JSON(http.StatusAccepted, webhookjson.DeliveryOf(delivery))
}

func (a api) listDeliveries(c echo.Context) error {
	return list(c, func(page models.PageRequest) (models.Page[models.Delivery], error) {
		return a.Webhooks.Deliveries(c.Request().Context(), actor(c), operator(), pathID(c), "", page)
	}, webhookjson.DeliveryOf)
}

func (a api) getDelivery(c echo.Context) error {
	letter, err := a.Webhooks.Delivery(c.Request().Context(), actor(c), operator(), pathID(c), eventID(c))
	if err != nil {
		return err
	}
	answer := webhookjson.DeliveryOf(letter.Delivery)
	answer.Payload = letter.Payload()
	return c.JSON(http.StatusOK, answer)
}

func (a api) sendAgain(c echo.Context) error {
	delivery, err := a.Webhooks.SendAgain(c.Request().Context(), actor(c), operator(), pathID(c), eventID(c))
	if err != nil {
		return err
	}
	return c.JSON(http.StatusAccepted, webhookjson.DeliveryOf(delivery))
}
