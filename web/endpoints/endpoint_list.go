package endpoints

import (
	"crypto/rand"
	"net/http"

	"github.com/labstack/echo/v4"

	"farebox/billing/notify/webhooks"
	"farebox/models"
	"farebox/views"
	"farebox/views/ui"
	"farebox/web/page"
)

func (p Pages) listEndpoints(c echo.Context) error { return p.drawList(c, http.StatusOK, ui.Refused{}) }

func (p Pages) createEndpoint(c echo.Context) error {
	created, err := p.Webhooks.Create(c.Request().Context(), page.Actor(c), owner(c), webhooks.NewEndpoint{
		URL: page.Field(c, "url"), Description: page.Field(c, "description"), Types: page.Fields(c, "events"), Once: page.Field(c, "form_id"),
	})
	if err != nil {
		status, refused := p.Site.ExplainForm(c, err, "endpoint", "url", "description")
		return p.drawList(c, status, refused)
	}
	return p.Site.Finish(c, p.pathOf(created.ID), page.Flash{Notice: "The endpoint is added.", Secret: created.SigningSecret})
}

func (p Pages) drawList(c echo.Context, status int, refused ui.Refused) error {
	endpoints, err := p.Webhooks.List(c.Request().Context(), page.Actor(c), owner(c))
	if err != nil {
		return err
	}
	shown := views.WebhooksPage{WebhookPlace: p.place(c), Endpoints: endpoints, Choices: p.typeChoices(nil), FormID: rand.Text(), Refused: refused}
	if err := p.Webhooks.CheckPlan(c.Request().Context(), page.Actor(c), owner(c)); models.HasCode(err, models.Forbidden) {
		shown.NotOnPlan = models.Public(err).Message
	} else if err != nil {
		return err
	}
	return page.Render(c, status, views.Webhooks(p.Site.Frame(c), shown))
}
