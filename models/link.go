package models

import (
	"fmt"
	"time"
)

// LinkPurpose says what a link does.
type LinkPurpose string

// The purposes.
const (
	// AdminLink makes an admin, or gives one a new password.
	AdminLink LinkPurpose = "admin"
	// SignUpLink makes a user of a verified address, if the catalog admits it or it is invited to an account.
	SignUpLink LinkPurpose = "sign_up"
	// WelcomeLink is a SignUpLink from the operator, which the catalog cannot refuse.
	WelcomeLink LinkPurpose = "welcome"
	// AddressLink verifies a user's address, or the one that they asked to change to.
	AddressLink LinkPurpose = "address"
	// ResetLink gives a user a new password.
	ResetLink LinkPurpose = "reset"
)

// Path is the page of a link with this token.
func (p LinkPurpose) Path(token string) string {
	switch p {
	case AdminLink:
		return "/_farebox/invitations/" + token
	case AddressLink:
		return "/dashboard/settings/confirm/" + token
	case ResetLink:
		return "/_farebox/reset/" + token
	default:
		return "/_farebox/join/" + token
	}
}

// Lifetime is how long a link works.
func (p LinkPurpose) Lifetime() time.Duration {
	switch p {
	case ResetLink:
		return time.Hour
	case WelcomeLink:
		return 7 * 24 * time.Hour
	default:
		return 24 * time.Hour
	}
}

// LifetimeInWords is Lifetime for a sentence.
func (p LinkPurpose) LifetimeInWords() string {
	switch hours := int(p.Lifetime().Hours()); {
	case hours == 1:
		return "an hour"
	case hours > 24:
		return fmt.Sprintf("%d days", hours/24)
	default:
		return fmt.Sprintf("%d hours", hours)
	}
}

// Link works once. Its token is never stored.
type Link struct {
	TokenHash []byte `gorm:"primaryKey"`
	Purpose   LinkPurpose
	// Email is empty in the link for the first admin, who chooses their own.
	Email string
	// UserID is zero in a link that makes a user.
	UserID    ID
	CreatedAt time.Time
	ExpiresAt time.Time
}
