package endpoints

import (
	"crypto/rand"
	"net/http"
	"net/url"

	"github.com/labstack/echo/v4"

	"farebox/models"
	"farebox/views"
	"farebox/views/ui"
	"farebox/web/page"
)

const deliveriesOnPage = 20

func (p Pages) showEndpoint(c echo.Context) error {
	return p.drawEndpoint(c, http.StatusOK, ui.Refused{})
}

func (p Pages) drawEndpoint(c echo.Context, status int, refused ui.Refused) error {
	endpoint, err := p.endpointInPath(c)
	if err != nil {
		return err
	}
	state := models.DeliveryState(c.QueryParam("state"))
	pager := page.NewPager(c, url.URL{Path: p.pathOf(endpoint.ID)}, "cursor", deliveriesOnPage)
	found, err := p.Webhooks.Deliveries(c.Request().Context(), page.Actor(c), owner(c), endpoint.ID, state, pager.Request())
	if err != nil {
		return err
	}
	return page.Render(c, status, views.Webhook(p.Site.Frame(c), views.WebhookPage{
		WebhookPlace: p.place(c), Endpoint: endpoint, Overlaps: endpoint.Overlaps(p.Site.Clock()), Secret: page.FlashOf(c).Secret,
		State: state, Deliveries: views.List[models.Delivery]{Rows: found.Items, Paging: pager.Paging(found.Next)},
		Choices: p.typeChoices(endpoint.Types), FormID: rand.Text(), Refused: refused,
	}))
}
