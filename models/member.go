package models

import "time"

// Role is what a member is to an account.
type Role string

// The roles. An account has at most one owner.
const (
	Owner     Role = "owner"
	Manager   Role = "manager"
	Developer Role = "developer"
	Billing   Role = "billing"
)

// Member ties a user to an account.
type Member struct {
	AccountID ID `gorm:"primaryKey"`
	UserID    ID `gorm:"primaryKey"`
	Role      Role
	CreatedAt time.Time
}

// Invitation offers a role to whoever has verified an address.
type Invitation struct {
	ID        ID
	AccountID ID
	Email     string
	Role      Role
	// InvitedBy is zero for the operator.
	InvitedBy ID
	CreatedAt time.Time
	ExpiresAt time.Time
}
