// Package endpoints holds the pages of webhook endpoints, for an account on its dashboard and for the operator in the console.
package endpoints

import (
	"github.com/labstack/echo/v4"

	"farebox/billing/accounts"
	"farebox/billing/notify/webhooks"
	"farebox/models"
	"farebox/views"
	"farebox/web/page"
)

// Pages holds them for one of the two.
type Pages struct {
	Site     *page.Site
	Webhooks *webhooks.Service
	// Path is where they are mounted.
	Path string
}

// Mount registers the pages under /webhooks. The middleware admits those who may see endpoints, and mayChange those who may change them.
func (p Pages) Mount(group *echo.Group, mayChange echo.MiddlewareFunc, maySee ...echo.MiddlewareFunc) {
	form := func(path string, ask, do echo.HandlerFunc, mayAsk ...echo.MiddlewareFunc) {
		group.Match(page.Methods(), "/webhooks"+path, ask, mayAsk...)
		group.POST("/webhooks"+path, do, mayChange)
	}
	form("", p.listEndpoints, p.createEndpoint, maySee...)
	form("/:id", p.showEndpoint, p.changeEndpoint, maySee...)
	form("/:id/delete", p.askToDelete, p.deleteEndpoint, mayChange)
	form("/:id/events/:event", p.showDelivery, p.sendAgain, maySee...)
}

// owner is zero in the console, which is about no one account.
func owner(c echo.Context) models.ID { return page.Account(c).ID }

func (p Pages) place(c echo.Context) views.WebhookPlace {
	if owner(c).IsZero() {
		return views.WebhookPlace{Path: p.Path, IsOperators: true, CanChange: page.Actor(c).IsAdmin()}
	}
	return views.WebhookPlace{Path: p.Path, CanChange: accounts.ManageKeys.Allows(page.Account(c).Role)}
}

func (p Pages) endpointInPath(c echo.Context) (models.Webhook, error) {
	id, err := page.PathID(c)
	if err != nil {
		return models.Webhook{}, err
	}
	return p.Webhooks.Get(c.Request().Context(), page.Actor(c), owner(c), id)
}

func (p Pages) pathOf(endpoint models.ID) string { return p.Path + "/" + endpoint.String() }

// typeChoices keeps a type that the endpoint has and the catalog has dropped, so that saving the form does not lose it.
func (p Pages) typeChoices(has []models.EventType) (choices []views.EventChoice) {
	isListed := map[models.EventType]bool{}
	for _, kind := range p.Webhooks.Types() {
		choices, isListed[kind.Name] = append(choices, views.EventChoice{Type: kind.Name, Summary: kind.Summary}), true
	}
	for _, kind := range has {
		if !isListed[kind] {
			choices = append(choices, views.EventChoice{Type: kind, Summary: "No longer sent"})
		}
	}
	return choices
}
