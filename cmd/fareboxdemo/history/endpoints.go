package history

import (
	"context"

	"farebox/billing/notify/webhooks"
	"farebox/models"
)

// watchEvents gives the operator an endpoint, which gets every account's events.
func (s *Story) watchEvents() act {
	return func(ctx context.Context) error {
		_, err := s.stage.Node.Webhooks.Create(ctx, s.admin, models.ID{}, webhooks.NewEndpoint{URL: "http://crm.example.com/farebox", Description: "Keeps the CRM up to date"})
		return err
	}
}

func (c *customer) addEndpoint(host, description string) act {
	return func(ctx context.Context) error {
		_, err := c.stage.Node.Webhooks.Create(ctx, c.owner, c.id, webhooks.NewEndpoint{URL: "http://" + host + ".example.com/events", Description: description})
		return err
	}
}

// publishEvent speaks for the upstream, if the catalog names any events of its own.
func (c *customer) publishEvent() act {
	return func(ctx context.Context) error {
		if len(c.api.Events) == 0 {
			return nil
		}
		_, _, err := c.stage.Node.Webhooks.Publish(ctx, operator(), c.id, webhooks.NewEvent{Type: c.api.Events[0].Name, Data: []byte(`{"demo": true}`)})
		return err
	}
}
