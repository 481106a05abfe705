package accounts

import (
	"fmt"

	"farebox/models"
)

// Actor is whoever asks for a use case. The zero Actor may do nothing.
type Actor struct {
	// User is nil for the admin token and the command line.
	User *models.User
	// SignIn is the user's browser.
	SignIn  models.ID
	Channel models.Channel
	IP      string
	// AsCustomer is an admin at their own dashboard, where they have only what their roles give them.
	AsCustomer bool
}

// IsAdmin reports whether the actor acts for the operator.
func (a Actor) IsAdmin() bool {
	if a.User != nil {
		return a.User.IsAdmin && !a.AsCustomer
	}
	return a.Channel == models.ByAPI || a.Channel == models.ByCommandLine
}

// Name is how entries and the trail name the actor.
func (a Actor) Name() string {
	switch {
	case a.User != nil && a.User.IsVerified:
		return a.User.Email
	case a.User != nil: // who could have given anybody's address
		return a.User.Email + " (unverified, " + a.User.ID.String() + ")"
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

// requireUser refuses the admin token and the command line, which are nobody.
func (a Actor) requireUser() error {
	if a.User == nil {
		return models.Errorf(models.Unauthorized, "Sign in first.")
	}
	return nil
}

// userID is zero for the admin token and the command line.
func (a Actor) userID() models.ID {
	if a.User == nil {
		return models.ID{}
	}
	return a.User.ID
}

// memberID is zero for whoever acts for the operator.
func (a Actor) memberID() models.ID {
	if a.IsAdmin() {
		return models.ID{}
	}
	return a.userID()
}

// leaveTrail records a change in the transaction that makes it.
func leaveTrail(tx *models.Tx, actor Actor, account models.ID, action, format string, args ...any) error {
	return tx.Create(&models.TrailEvent{
		ID: models.NewID(tx.Now), AccountID: account, Actor: actor.Name(), Channel: actor.Channel, IP: actor.IP,
		Action: action, Detail: fmt.Sprintf(format, args...), CreatedAt: tx.Now,
	}).Error
}
