package models

import "time"

// Channel is the way by which a change came.
type Channel string

// The channels.
const (
	ByPage        Channel = "page"
	ByAPI         Channel = "api"
	ByCommandLine Channel = "command line"
	// ByKey is a customer's call to an operation that Farebox serves.
	ByKey Channel = "key"
)

// TrailEvent records who changed what. It is written with the change and never altered.
type TrailEvent struct {
	ID        ID
	AccountID ID
	Actor     string
	Channel   Channel
	IP        string
	Action    string
	Detail    string
	Reason    string
	CreatedAt time.Time
}
