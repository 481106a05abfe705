package models

import (
	"cmp"
	"time"
)

// EventWebhookTest goes to the one endpoint that is tested, whatever its types. It is not stored as an event.
const EventWebhookTest EventType = "webhook.test"

// DisabledFor says why an endpoint is off.
type DisabledFor string

// The reasons.
const (
	DisabledByHand  DisabledFor = "by_hand"
	DisabledFailing DisabledFor = "failing"
	// DisabledGone is for an endpoint that has answered 410.
	DisabledGone DisabledFor = "gone"
	// DisabledSecretLost is for one that got a new secret, because data was restored without its secret key.
	DisabledSecretLost DisabledFor = "secret_lost"
)

// Webhook is an endpoint to which events are sent.
type Webhook struct {
	ID ID
	// AccountID is zero for the operator's.
	AccountID        ID
	CreatedAt        time.Time
	URL, Description string
	// Types is empty for all, those to come included.
	Types List[EventType]
	Once  []byte
	// Secret and OldSecret are encrypted. The old one signs too, until OldSecretUntil.
	Secret, OldSecret []byte
	OldSecretUntil    *time.Time
	// FailingSince is the first failed attempt since the last that succeeded.
	FailingSince *time.Time
	DisabledAt   *time.Time
	DisabledFor  DisabledFor
}

// IsOn reports whether events are sent to it.
func (w Webhook) IsOn() bool { return w.DisabledAt == nil }

// Overlaps reports whether the old secret still signs.
func (w Webhook) Overlaps(now time.Time) bool {
	return w.OldSecretUntil != nil && w.OldSecretUntil.After(now)
}

// OwnerID leads the keys of its deliveries.
func (w Webhook) OwnerID() ID { return cmp.Or(w.AccountID, w.ID) }

// DeliveryState is how far a delivery has come.
type DeliveryState string

// The states.
const (
	DeliveryPending   DeliveryState = "pending"
	DeliveryDelivered DeliveryState = "delivered"
	DeliveryFailed    DeliveryState = "failed"
)

// Delivery is an event on its way to an endpoint. Within that endpoint, EventID names it.
type Delivery struct {
	OwnerID, WebhookID, EventID ID
	// AccountID and CreatedAt are the event's.
	AccountID ID
	CreatedAt time.Time
	Type      EventType
	State     DeliveryState
	// DueAt is the next attempt, while it is pending.
	DueAt *time.Time
	// Retries is false for a test, and for one that had ended and is sent again.
	Retries bool
	// Attempts has the oldest first.
	Attempts List[Attempt]
}

// Attempt is one request to an endpoint.
type Attempt struct {
	At           time.Time `json:"at"`
	Milliseconds int64     `json:"duration_ms"`
	// Status is 0 if no answer came, and then Error says why.
	Status int    `json:"status,omitempty"`
	Error  string `json:"error,omitempty"`
	// Answer is the beginning of the answer's body.
	Answer string `json:"answer,omitempty"`
}

// Succeeded reports whether the endpoint took the event.
func (a Attempt) Succeeded() bool { return a.Status/100 == 2 }
