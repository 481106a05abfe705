package models

import "time"

// User is someone who signs in to the dashboard.
type User struct {
	ID ID
	// Email is in lower case.
	Email        string
	Name         string
	PasswordHash string
	IsAdmin      bool
	CreatedAt    time.Time
}

// SignIn is one signed-in browser.
type SignIn struct {
	TokenHash []byte `gorm:"primaryKey"`
	UserID    ID
	IP        string
	UserAgent string
	CreatedAt time.Time
	ExpiresAt time.Time
}

// AdminInvitation is a one-time link that makes an admin, or gives one a new password.
type AdminInvitation struct {
	TokenHash []byte `gorm:"primaryKey"`
	// Email is empty in the link for the first admin, who chooses their own.
	Email     string
	CreatedAt time.Time
	ExpiresAt time.Time
}
