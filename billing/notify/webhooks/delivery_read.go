package webhooks

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"time"

	"gorm.io/gorm"

	"farebox/billing/accounts"
	"farebox/models"
)

// Deliveries lists an endpoint's, newest first. A state that is not empty narrows them.
func (s *Service) Deliveries(ctx context.Context, actor accounts.Actor, account, id models.ID, state models.DeliveryState, request models.PageRequest) (models.Page[models.Delivery], error) {
	endpoint, err := s.Get(ctx, actor, account, id)
	if err != nil {
		return models.Page[models.Delivery]{}, err
	}
	query := deliveriesOf(s.DB.Read(ctx), endpoint)
	if state != "" {
		query = query.Where("state = ?", models.Storable(string(state), 20))
	}
	return models.PageByID(query, "event_id", request, func(d models.Delivery) models.ID { return d.EventID })
}

// Letter is a delivery with what it sends.
type Letter struct {
	models.Delivery
	// Data is the event's, and nil for a test.
	Data []byte
}

// Delivery returns the delivery of one event to an endpoint.
func (s *Service) Delivery(ctx context.Context, actor accounts.Actor, account, id, event models.ID) (letter Letter, err error) {
	endpoint, err := s.Get(ctx, actor, account, id)
	if err != nil {
		return letter, err
	}
	err = lettersOf(s.DB.Read(ctx), endpoint).Where("event_id = ?", event).Take(&letter).Error
	return letter, models.OrNotFound(err, "delivery")
}

// Payload is the body of every attempt.
func (l Letter) Payload() []byte {
	payload := struct {
		ID        models.ID        `json:"id"`
		Type      models.EventType `json:"type"`
		Timestamp time.Time        `json:"timestamp"`
		AccountID models.ID        `json:"account_id,omitzero"`
		Data      json.RawMessage  `json:"data"`
	}{l.EventID, l.Type, l.CreatedAt.UTC(), l.AccountID, json.RawMessage("{}")}
	if l.Type == models.EventWebhookTest {
		l.Data = fmt.Appendf(nil, `{"webhook_id":"%s"}`, l.WebhookID)
	}
	if l.Data != nil {
		payload.Data = l.Data
	}
	var body bytes.Buffer
	encoder := json.NewEncoder(&body)
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(payload) // the data was checked when it was published
	return bytes.TrimSuffix(body.Bytes(), []byte("\n"))
}

func deliveriesOf(db *gorm.DB, endpoint models.Webhook) *gorm.DB {
	return db.Table("deliveries").Where("owner_id = ? AND webhook_id = ?", endpoint.OwnerID(), endpoint.ID)
}

func lettersOf(db *gorm.DB, endpoint models.Webhook) *gorm.DB {
	return deliveriesOf(db, endpoint).
		Select("deliveries.*, (SELECT data::text FROM events WHERE account_id = deliveries.account_id AND id = event_id) AS data")
}
