package accounts

import (
	"context"
	"strings"
	"time"

	"farebox/models"
)

// The use cases for webhooks are in notify/webhooks. These are the parts that they share with this package's.

// SeeWebhooks refuses whoever may not read an account's endpoints, or with a zero id the operator's.
func (s *Service) SeeWebhooks(ctx context.Context, actor Actor, id models.ID) (err error) {
	switch {
	case id.IsZero():
		err = actor.RequireStaff()
	case actor.KeyAccount != id:
		_, err = s.Visible(ctx, actor, id)
	}
	return err
}

// ChangeWebhooks runs use under the owner's lock, if the actor may change its endpoints.
func (s *Service) ChangeWebhooks(ctx context.Context, actor Actor, id models.ID, use func(*models.Tx) error) error {
	if !id.IsZero() {
		if actor.KeyAccount == id { // the gateway has seen that the key may call the operation
			actor = Actor{Channel: models.ByAPI}
		}
		return s.change(ctx, actor, id, ManageKeys, func(tx *models.Tx, _ Membership) error { return use(tx) })
	}
	if err := actor.requireAdmin(); err != nil {
		return err
	}
	return s.db.Write(ctx, func(tx *models.Tx) error {
		if err := tx.Lock(models.LockOperatorWebhooks); err != nil {
			return err
		}
		return use(tx)
	})
}

// LeaveTrail records a change in the transaction that makes it.
func LeaveTrail(tx *models.Tx, actor Actor, account models.ID, action, detail string) error {
	return leaveTrail(tx, actor, account, action, "%s", detail)
}

// RequireHourlyTurn counts one more of what for the account, and refuses one too many.
func RequireHourlyTurn(tx *models.Tx, account models.ID, what string, limit int) error {
	return requireTurn(tx, what, throttle{hashOf(what + " " + account.String()), limit, time.Hour})
}

// IsRepeat reports whether a form with these values was sent before. One with no id never was.
func IsRepeat(tx *models.Tx, account models.ID, formID, values string) (bool, error) {
	return isRepeat(tx, account, formID, values)
}

// OptionalLine checks one line of text that may be empty, and returns it trimmed.
func OptionalLine(checks *models.Checks, field, text string, maxLength int) string {
	if strings.TrimSpace(text) == "" {
		return ""
	}
	return requireLine(checks, field, text, maxLength)
}

func deleteWebhooks(tx *models.Tx, account models.ID) error {
	return tx.Exec("DELETE FROM webhooks WHERE id IN (SELECT id FROM webhooks WHERE account_id = ? ORDER BY id FOR UPDATE)", account).Error
}
