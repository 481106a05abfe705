package accounts

import (
	"context"
	"fmt"

	"gorm.io/gorm"

	"farebox/models"
)

// Actor is whoever asks for a use case. The zero Actor may do nothing.
type Actor struct {
	// User is nil for the admin token and the command line.
	User    *models.User
	Channel models.Channel
	IP      string
}

// IsAdmin reports whether the actor acts for the operator.
func (a Actor) IsAdmin() bool {
	if a.User != nil {
		return a.User.IsAdmin
	}
	return a.Channel == models.ByAPI || a.Channel == models.ByCommandLine
}

// Name is how entries and the trail name the actor.
func (a Actor) Name() string {
	switch {
	case a.User != nil:
		return a.User.Email
	case a.Channel == models.ByAPI:
		return "admin API"
	default:
		return string(a.Channel)
	}
}

func (a Actor) requireAdmin() error {
	if !a.IsAdmin() {
		return models.Errorf(models.Forbidden, "Only an admin can do that.")
	}
	return nil
}

// Visible returns an account that the actor may see. To anyone else it does not exist.
func (s *Service) Visible(ctx context.Context, actor Actor, id models.ID) (models.Account, error) {
	return visible(s.db.Read(ctx), actor, id)
}

func visible(db *gorm.DB, actor Actor, id models.ID) (account models.Account, err error) {
	query := db.Where("id = ?", id)
	if !actor.IsAdmin() {
		var user models.ID
		if actor.User != nil {
			user = actor.User.ID
		}
		query = query.Where("EXISTS (SELECT FROM members WHERE account_id = accounts.id AND user_id = ?)", user)
	}
	return account, models.OrNotFound(query.Take(&account).Error, "account")
}

// changeable returns an open account that the actor may see.
func changeable(tx *models.Tx, actor Actor, id models.ID) (models.Account, error) {
	account, err := visible(tx.DB, actor, id)
	if err == nil && account.ClosedAt != nil {
		err = models.Errorf(models.Conflict, "The account is closed.")
	}
	return account, err
}

// leaveTrail records a change in the transaction that makes it.
func leaveTrail(tx *models.Tx, actor Actor, account models.ID, action, format string, args ...any) error {
	return tx.Create(&models.TrailEvent{
		ID: models.NewID(tx.Now), AccountID: account, Actor: actor.Name(), Channel: actor.Channel, IP: actor.IP,
		Action: action, Detail: fmt.Sprintf(format, args...), CreatedAt: tx.Now,
	}).Error
}
