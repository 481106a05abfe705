package endpoints

import (
	"net/http"
	"time"

	"github.com/labstack/echo/v4"

	"farebox/billing/notify/webhooks"
	"farebox/models"
	"farebox/views"
	"farebox/web/page"
)

// changeEndpoint serves the forms of an endpoint's page, each of which names its intent.
func (p Pages) changeEndpoint(c echo.Context) error {
	endpoint, err := p.endpointInPath(c)
	if err != nil {
		return err
	}
	intent := page.Field(c, "intent")
	flash, err := p.act(c, endpoint.ID, intent)
	if err != nil {
		status, refused := p.Site.ExplainForm(c, err, intent, "url", "description")
		return p.drawEndpoint(c, status, refused)
	}
	return p.Site.Finish(c, p.pathOf(endpoint.ID), flash)
}

func (p Pages) act(c echo.Context, id models.ID, intent string) (page.Flash, error) {
	ctx, actor, account := c.Request().Context(), page.Actor(c), owner(c)
	switch intent {
	case "endpoint":
		_, err := p.Webhooks.Change(ctx, actor, account, id, webhooks.Change{
			URL: new(page.Field(c, "url")), Description: new(page.Field(c, "description")), Types: new(page.Fields(c, "events")),
		})
		return page.Flash{Notice: "The endpoint is saved."}, err
	case "on", "off":
		_, err := p.Webhooks.Change(ctx, actor, account, id, webhooks.Change{Enabled: new(intent == "on")})
		return page.Flash{Notice: "The endpoint is switched " + intent + "."}, err
	case "test":
		_, err := p.Webhooks.SendTest(ctx, actor, account, id)
		return page.Flash{Notice: "A test event is on its way. Reload in a moment to see the answer."}, err
	case "secret":
		shown, err := p.Webhooks.ShowSecret(ctx, actor, account, id)
		return page.Flash{Secret: shown.SigningSecret}, err
	case "rotate":
		overlap, err := time.ParseDuration(page.Field(c, "overlap"))
		if err != nil {
			return page.Flash{}, models.Errorf(models.Invalid, "Choose how long the old secret goes on signing.")
		}
		rotated, err := p.Webhooks.RotateSecret(ctx, actor, account, id, webhooks.Rotation{Overlap: overlap, FormID: page.Field(c, "form_id")})
		return page.Flash{Notice: "The secret is rotated.", Secret: rotated.SigningSecret}, err
	}
	return page.Flash{}, models.Errorf(models.Invalid, "The form did not say what to do.")
}

func (p Pages) askToDelete(c echo.Context) error {
	endpoint, err := p.endpointInPath(c)
	if err != nil {
		return err
	}
	return page.Render(c, http.StatusOK, views.DeleteWebhook(p.Site.Frame(c), p.pathOf(endpoint.ID), endpoint.URL))
}

func (p Pages) deleteEndpoint(c echo.Context) error {
	id, err := page.PathID(c)
	if err == nil {
		err = p.Webhooks.Delete(c.Request().Context(), page.Actor(c), owner(c), id)
	}
	if err != nil {
		return err
	}
	return p.Site.Finish(c, p.Path, page.Flash{Notice: "The endpoint is deleted."})
}
