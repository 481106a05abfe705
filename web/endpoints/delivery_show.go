package endpoints

import (
	"bytes"
	"encoding/json"
	"net/http"

	"github.com/labstack/echo/v4"

	"farebox/models"
	"farebox/views"
	"farebox/web/page"
)

// maxIndentedBytes keeps deeply nested JSON from growing a page a thousandfold.
const maxIndentedBytes = 4 << 10

func (p Pages) showDelivery(c echo.Context) error {
	endpoint, err := p.endpointInPath(c)
	if err != nil {
		return err
	}
	event, _ := models.ParseID(c.Param("event"))
	letter, err := p.Webhooks.Delivery(c.Request().Context(), page.Actor(c), owner(c), endpoint.ID, event)
	if err != nil {
		return err
	}
	payload := letter.Payload()
	if indented := new(bytes.Buffer); len(payload) <= maxIndentedBytes && json.Indent(indented, payload, "", "  ") == nil {
		payload = indented.Bytes()
	}
	return page.Render(c, http.StatusOK, views.Delivery(p.Site.Frame(c), views.DeliveryPage{
		WebhookPlace: p.place(c), Endpoint: endpoint, Delivery: letter.Delivery, Payload: string(payload),
	}))
}

func (p Pages) sendAgain(c echo.Context) error {
	id, _ := models.ParseID(c.Param("id"))
	event, _ := models.ParseID(c.Param("event"))
	flash := page.Flash{Notice: "It is on its way. Reload in a moment to see the answer."}
	_, err := p.Webhooks.SendAgain(c.Request().Context(), page.Actor(c), owner(c), id, event)
	if models.HasCode(err, models.Conflict) {
		flash = page.Flash{Warning: models.Public(err).Message}
	} else if err != nil {
		return err
	}
	return p.Site.Finish(c, p.pathOf(id)+"/events/"+event.String(), flash)
}
