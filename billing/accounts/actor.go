package accounts

import "farebox/models"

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
	// KeyAccount and DisplayKey are set for a call with a key, which may manage that account's webhooks and nothing else.
	KeyAccount models.ID
	DisplayKey string
	// Reason is for the trail. Form, if set, stands for one sending of a console's form, which acts once.
	Reason, Form string
}

// IsAdmin reports whether the actor acts for the operator.
func (a Actor) IsAdmin() bool {
	if a.User != nil {
		return a.User.IsAdmin && !a.AsCustomer
	}
	return a.Channel == models.ByAPI || a.Channel == models.ByCommandLine
}

// IsStaff reports whether the actor may see what an admin does.
func (a Actor) IsStaff() bool {
	return a.IsAdmin() || a.User != nil && a.User.IsSupport && !a.AsCustomer
}

// RequireStaff refuses anyone else.
func (a Actor) RequireStaff() error {
	if !a.IsStaff() {
		return models.Errorf(models.Forbidden, "Only an admin can see that.")
	}
	return nil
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
	case a.Channel == models.ByKey:
		return "key " + a.DisplayKey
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
