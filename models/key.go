package models

import (
	"encoding/json"
	"net/netip"
	"slices"
	"time"
)

// Key is an API key. The key itself is never stored.
type Key struct {
	ID        ID
	AccountID ID
	Name      string
	// Hash is the SHA-256 of the whole key.
	Hash []byte
	// Display is enough of the key to recognise it by.
	Display string
	// LineID is the id of the first key in a line of rotations, which shares its limits and caps.
	LineID ID
	// CreatedBy is zero for a key that the operator made.
	CreatedBy ID
	RotatedAt *time.Time
	CreatedAt time.Time
	RevokedAt *time.Time
	KeyOptions
	// Limits override the catalog's.
	Limits List[json.RawMessage]
}

// KeyOptions restrict a key. Each is nil for no restriction.
type KeyOptions struct {
	ExpiresAt        *time.Time
	Operations       List[string]
	AllowedIPs       List[netip.Prefix] `gorm:"column:allowed_ips"`
	DailyCreditCap   *int64
	MonthlyCreditCap *int64
}

// HasExpired reports whether the key's time is over.
func (o *KeyOptions) HasExpired(now time.Time) bool {
	return o.ExpiresAt != nil && !now.Before(*o.ExpiresAt)
}

// AllowsOperation reports whether the key may call the operation.
func (o *KeyOptions) AllowsOperation(name string) bool {
	return o.Operations == nil || slices.Contains(o.Operations, name)
}

// AllowsAddress reports whether the key may be used from the address.
func (o *KeyOptions) AllowsAddress(address netip.Addr) bool {
	return o.AllowedIPs == nil || slices.ContainsFunc(o.AllowedIPs, func(network netip.Prefix) bool { return network.Contains(address) })
}

// Works reports whether the key is neither revoked nor expired.
func (k *Key) Works(now time.Time) bool { return k.RevokedAt == nil && !k.HasExpired(now) }

// TableName implements GORM's Tabler.
func (Key) TableName() string { return "api_keys" }
