package models

import "time"

// User is someone who signs in to the dashboard.
type User struct {
	ID ID
	// Email is in lower case. Several users may have given one address, but only one has verified it.
	Email      string
	IsVerified bool
	// NextEmail is an address that the user has asked to change to.
	NextEmail string
	Name      string
	// PasswordHash is empty for a user who signs in only through the identity provider.
	PasswordHash string
	// IsSupport sees all that an admin does, and changes nothing.
	IsAdmin, IsSupport bool
	// TOTPSeed is encrypted. It is there before HasTOTP, while the user sets their app up.
	TOTPSeed    []byte     `gorm:"column:totp_seed"`
	TOTPBegunAt *time.Time `gorm:"column:totp_begun_at"`
	HasTOTP     bool       `gorm:"column:has_totp"`
	TOTPStep    int64      `gorm:"column:totp_step"`
	CreatedAt   time.Time
}

// SignIn is one signed-in browser.
type SignIn struct {
	ID        ID
	TokenHash []byte
	UserID    ID
	// AwaitsCode is a sign-in that has passed its first step, and opens nothing yet.
	AwaitsCode bool
	IP         string
	UserAgent  string
	CreatedAt  time.Time
	SeenAt     time.Time
	ExpiresAt  time.Time
}

// RecoveryCode stands in for a TOTP code, once.
type RecoveryCode struct {
	UserID ID
	Hash   []byte
}

// Identity is who a user is to an OpenID Connect provider.
type Identity struct {
	Issuer, Subject string
	UserID          ID
}
