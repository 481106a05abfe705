package webhooks

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"unicode/utf8"

	"farebox/billing/accounts"
	"farebox/models"
)

const (
	maxDataBytes      = 64 << 10
	maxDataDepth      = 64
	maxIdempotencyKey = 255
)

// NewEvent is one of a type that the catalog names.
type NewEvent struct {
	Type string
	// Data is a JSON object, or nil for an empty one.
	Data json.RawMessage
	// IdempotencyKey, if given, makes a repeat return the first event, for as long as that is kept.
	IdempotencyKey string
}

// Publish stores an event for an account, on the upstream's behalf. It locks no book, so it delays no call.
func (s *Service) Publish(ctx context.Context, actor accounts.Actor, account models.ID, input NewEvent) (event models.Event, repeated bool, err error) {
	if !actor.IsAdmin() {
		return event, false, models.Errorf(models.Forbidden, "Only an admin can do that.")
	}
	owner, err := s.Accounts.Visible(ctx, actor, account)
	if err != nil {
		return event, false, err
	}
	asked, err := input.check(account)
	if err != nil {
		return event, false, err
	}
	err = s.DB.Write(ctx, func(tx *models.Tx) error {
		asked.ID, asked.CreatedAt = models.NewID(tx.Now), tx.Now
		refusal := s.mayPublish(tx, owner, input.Type)
		if refusal == nil {
			if err := tx.Publish(asked); err != nil {
				return err
			}
		}
		if event = asked; asked.Once == "" {
			return refusal
		}
		// Whichever came first is there now. A repeat finds it even if it could not be published any more.
		event = models.Event{}
		first := tx.Where("account_id = ? AND once = ?", account, asked.Once).Limit(1).Find(&event)
		switch {
		case first.Error != nil:
			return first.Error
		case first.RowsAffected == 0:
			return refusal
		case event.Type != asked.Type || !bytes.Equal(event.Data, asked.Data):
			return models.Errorf(models.Conflict, "That Idempotency-Key was used for an event with another type or data.")
		}
		return nil
	})
	return event, event.ID != asked.ID, err
}

// mayPublish reads the stored catalog, since this node may not have seen the one that added the type.
func (s *Service) mayPublish(tx *models.Tx, owner models.Account, kind string) error {
	api, err := s.Catalogs.Pin(tx)
	switch {
	case err != nil:
		return err
	case owner.ClosedAt != nil:
		return models.Errorf(models.Conflict, "The account is closed.")
	case !api.HasEvent(kind):
		return models.FieldErrorf(models.Invalid, "type", "The catalog names no event %.64q. Add it under events.", kind)
	}
	return nil
}

func (n NewEvent) check(account models.ID) (models.Event, error) {
	if n.Data == nil || string(n.Data) == "null" {
		n.Data = json.RawMessage("{}")
	}
	var checks models.Checks
	var data bytes.Buffer
	checks.Require(n.Type != "", "type", "Give a type.")
	checks.Require(utf8.Valid(n.Data) && json.Compact(&data, n.Data) == nil && data.Bytes()[0] == '{', "data", "The data must be a JSON object.")
	checks.Require(data.Len() <= maxDataBytes && depthOf(data.Bytes()) <= maxDataDepth, "data", "The data can have at most 64 KiB, and 64 levels.")
	checks.Require(len(n.IdempotencyKey) <= maxIdempotencyKey, "Idempotency-Key", "An Idempotency-Key can have at most 255 characters.")
	event := models.Event{AccountID: account, Type: models.EventType(n.Type), Data: data.Bytes()}
	if n.IdempotencyKey != "" {
		event.Once = fmt.Sprintf("published %x", sha256.Sum256([]byte(n.IdempotencyKey)))
	}
	return event, checks.Err()
}

// depthOf keeps out what PostgreSQL, or a receiver's parser, would run out of stack on.
func depthOf(data []byte) (deepest int) {
	decoder := json.NewDecoder(bytes.NewReader(data))
	decoder.UseNumber()
	for depth := 0; ; deepest = max(deepest, depth) {
		switch token, err := decoder.Token(); {
		case err != nil:
			return deepest
		case token == json.Delim('{'), token == json.Delim('['):
			depth++
		case token == json.Delim('}'), token == json.Delim(']'):
			depth--
		}
	}
}
