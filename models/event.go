package models

import (
	"context"
	"encoding/json"
	"fmt"
	"time"

	"github.com/jackc/pgx/v5"
)

// EventRetention outlasts a month, so that an alert which is due once a month is not forgotten within it.
const EventRetention = 45 * 24 * time.Hour

// EventType says what an event is about. A catalog may name more.
type EventType string

// Farebox's own types.
const (
	EventAllowance50      EventType = "allowance.used_50"
	EventAllowance80      EventType = "allowance.used_80"
	EventAllowance100     EventType = "allowance.used_100"
	EventBalanceLow       EventType = "balance.low"
	EventBalanceShort     EventType = "balance.insufficient"
	EventOverageBegun     EventType = "overage.begun"
	EventOverageNearCap   EventType = "overage.near_cap"
	EventKeyCapped        EventType = "key.capped"
	EventKeyExpiring      EventType = "key.expiring"
	EventPaymentFailed    EventType = "payment.failed"
	EventPaymentSucceeded EventType = "payment.succeeded"
	EventAutoTopUpStopped EventType = "payment.auto_top_up_stopped"
	EventWebhookDisabled  EventType = "webhook.disabled"

	EventCreditsGranted  EventType = "credits.granted"
	EventCreditsToppedUp EventType = "credits.topped_up"
	EventKeyCreated      EventType = "key.created"
	EventKeyUpdated      EventType = "key.updated"
	EventKeyRotated      EventType = "key.rotated"
	EventKeyRevoked      EventType = "key.revoked"
)

// OwnEvent describes one of Farebox's own types.
type OwnEvent struct {
	Type    EventType
	Summary string
	// AlertsRoles get it as an alert unless they choose otherwise. With none, it goes only to webhooks.
	AlertsRoles []Role
}

// OwnEvents lists them all.
func OwnEvents() []OwnEvent {
	planners, builders, spenders := []Role{Owner, Manager, Billing}, []Role{Owner, Manager, Developer}, []Role{Owner, Billing}
	return []OwnEvent{
		{EventAllowance50, "50% of the allowance is used", planners},
		{EventAllowance80, "80% of the allowance is used", planners},
		{EventAllowance100, "All of the allowance is used", planners},
		{EventBalanceLow, "The balance is low", planners},
		{EventBalanceShort, "A call is refused for too small a balance", []Role{Owner, Manager, Developer, Billing}},
		{EventOverageBegun, "Overage has begun", planners},
		{EventOverageNearCap, "Overage is at 80% of its cap", planners},
		{EventKeyCapped, "A key is at its cap", builders},
		{EventKeyExpiring, "A key is about to expire", builders},
		{EventWebhookDisabled, "A failing webhook endpoint is switched off", builders},
		{EventPaymentFailed, "A payment has failed", spenders},
		{EventAutoTopUpStopped, "Automatic top-ups have stopped", spenders},
		{EventPaymentSucceeded, "A payment is received", spenders},
		{EventCreditsGranted, "An allowance or an adjustment is added", nil},
		{EventCreditsToppedUp, "A top-up is added", nil},
		{EventKeyCreated, "A key is created", nil},
		{EventKeyUpdated, "A key's name or limits change", nil},
		{EventKeyRotated, "A key is rotated", nil},
		{EventKeyRevoked, "A key is revoked", nil},
	}
}

// Event is something that has happened to an account. It is written by the transaction that makes it so.
type Event struct {
	AccountID, ID ID
	Type          EventType
	// Once, if not empty, drops the event when the account has had one with the same.
	Once      string
	Data      json.RawMessage
	CreatedAt time.Time
}

// EventFacts is the Data of Farebox's own events. Each type has a few of them.
type EventFacts struct {
	// Balance leaves out holds, as the ledger's entries do.
	Balance  *int64     `json:"balance,omitempty"`
	Credits  *int64     `json:"credits,omitempty"`
	Limit    *int64     `json:"limit,omitempty"`
	Used     *int64     `json:"used,omitempty"`
	Per      string     `json:"per,omitempty"`
	ResetsAt *time.Time `json:"resets_at,omitempty"`
	Reason   string     `json:"reason,omitempty"`

	KeyID      ID         `json:"key_id,omitzero"`
	NewKeyID   ID         `json:"new_key_id,omitzero"`
	Name       string     `json:"name,omitempty"`
	DisplayKey string     `json:"display_key,omitempty"`
	ExpiresAt  *time.Time `json:"expires_at,omitempty"`

	PaymentID   string      `json:"payment_id,omitempty"`
	PaymentKind PaymentKind `json:"payment_kind,omitempty"`
	Amount      string      `json:"amount,omitempty"`
	Currency    string      `json:"currency,omitempty"`

	WebhookID ID     `json:"webhook_id,omitzero"`
	URL       string `json:"url,omitempty"`
}

// NewEvent makes one of Farebox's own.
func NewEvent(now time.Time, account ID, kind EventType, once string, facts EventFacts) Event {
	data, _ := json.Marshal(facts) // strings, integers and times before the year 10000
	return Event{AccountID: account, ID: NewID(now), Type: kind, Once: once, Data: data, CreatedAt: now}
}

// Facts reads the Data of one of Farebox's own.
func (e Event) Facts() (facts EventFacts, err error) {
	err = json.Unmarshal(e.Data, &facts)
	return facts, err
}

const insertEvents = `
WITH fresh AS (
	INSERT INTO events (account_id, id, type, once, data, created_at)
	SELECT unnest($1::uuid[]), unnest($2::uuid[]), unnest($3::text[]), unnest($4::text[]), unnest($5::json[]), unnest($6::timestamptz[])
	ON CONFLICT DO NOTHING RETURNING account_id, id)
INSERT INTO outbox SELECT account_id, id FROM fresh`

// QueueEvents adds the statement that stores events, of which there must be some.
func QueueEvents(batch *pgx.Batch, events []Event) {
	var rows Columns
	for _, e := range events {
		if rows.Row().ID(e.AccountID).ID(e.ID).Text(string(e.Type)); e.Once == "" {
			rows.Null()
		} else {
			rows.Text(e.Once)
		}
		rows.Text(string(e.Data)).Time(e.CreatedAt)
	}
	batch.Queue(insertEvents, rows.Args()...)
}

// Publish stores events, which reach mail and webhooks only if the transaction commits.
func (tx *Tx) Publish(events ...Event) error {
	if len(events) == 0 {
		return nil
	}
	var batch pgx.Batch
	QueueEvents(&batch, events)
	if err := tx.Pgx(func(ctx context.Context, conn *pgx.Conn) error { return conn.SendBatch(ctx, &batch).Close() }); err != nil {
		return fmt.Errorf("publish events: %w", err)
	}
	return nil
}
