package models

import "time"

// Key is an API key. The key itself is never stored.
type Key struct {
	ID        ID
	AccountID ID
	Name      string
	// Hash is the SHA-256 of the whole key.
	Hash []byte
	// Display is enough of the key to recognise it by.
	Display   string
	CreatedAt time.Time
	RevokedAt *time.Time
}

// TableName implements GORM's Tabler.
func (Key) TableName() string { return "api_keys" }
