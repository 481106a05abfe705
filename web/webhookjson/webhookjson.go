// Package webhookjson gives webhook endpoints and deliveries the one form that customers' calls and the admin API share.
package webhookjson

import (
	"encoding/json"
	"time"

	"farebox/billing/notify/webhooks"
	"farebox/models"
)

// Endpoint has its Secret only where that was asked for.
type Endpoint struct {
	ID           models.ID           `json:"id"`
	URL          string              `json:"url"`
	Description  string              `json:"description"`
	Events       []models.EventType  `json:"events"`
	Enabled      bool                `json:"enabled"`
	DisabledFor  *models.DisabledFor `json:"disabled_for"`
	FailingSince *time.Time          `json:"failing_since"`
	Secret       string              `json:"secret,omitempty"`
	CreatedAt    time.Time           `json:"created_at"`
}

// EndpointOf leaves the secret out.
func EndpointOf(w models.Webhook) Endpoint {
	shown := Endpoint{
		ID: w.ID, URL: w.URL, Description: w.Description, Events: w.Types, Enabled: w.IsOn(),
		FailingSince: models.InUTC(w.FailingSince), CreatedAt: w.CreatedAt.UTC(),
	}
	if !w.IsOn() {
		shown.DisabledFor = &w.DisabledFor
	}
	return shown
}

// WithSecret puts it in.
func WithSecret(w webhooks.WithSecret) Endpoint {
	shown := EndpointOf(w.Webhook)
	shown.Secret = w.SigningSecret
	return shown
}

// Delivery has its Payload only where it is read alone.
type Delivery struct {
	EventID       models.ID            `json:"event_id"`
	WebhookID     models.ID            `json:"webhook_id"`
	Type          models.EventType     `json:"type"`
	State         models.DeliveryState `json:"state"`
	NextAttemptAt *time.Time           `json:"next_attempt_at"`
	Attempts      []models.Attempt     `json:"attempts"`
	Payload       json.RawMessage      `json:"payload,omitempty"`
	CreatedAt     time.Time            `json:"created_at"`
}

// DeliveryOf leaves the payload out.
func DeliveryOf(d models.Delivery) Delivery {
	return Delivery{
		EventID: d.EventID, WebhookID: d.WebhookID, Type: d.Type, State: d.State, NextAttemptAt: models.InUTC(d.DueAt),
		Attempts: append([]models.Attempt{}, d.Attempts...), CreatedAt: d.CreatedAt.UTC(),
	}
}
