package models

import (
	"crypto/rand"
	"database/sql/driver"
	"fmt"
	"time"

	"github.com/jackc/pgx/v5/pgtype"
	"github.com/oklog/ulid/v2"
)

// ID is a ULID. PostgreSQL stores it as a uuid, and the zero ID as NULL.
type ID [16]byte

// entropy makes the ids of one millisecond rise, so that "newest first" holds within it.
var entropy = &ulid.LockedMonotonicReader{MonotonicReader: ulid.Monotonic(rand.Reader, 0)}

// NewID makes an id that sorts at the given time.
func NewID(now time.Time) ID {
	id, err := ulid.New(ulid.Timestamp(now), entropy)
	if err != nil { // this millisecond's numbers ran out
		id = ulid.MustNew(ulid.Timestamp(now), rand.Reader)
	}
	return ID(id)
}

// FirstID is the lowest id that can be made at the given time.
func FirstID(at time.Time) ID { return ID(ulid.MustNew(ulid.Timestamp(at), nil)) }

// ParseID reads an id's text, in either letter case.
func ParseID(text string) (ID, bool) {
	id, err := ulid.ParseStrict(text)
	return ID(id), err == nil && !id.IsZero()
}

func (id ID) String() string { return ulid.ULID(id).String() }

// IsZero reports whether there is no id.
func (id ID) IsZero() bool { return id == ID{} }

// Time is when the id was made.
func (id ID) Time() time.Time { return ulid.ULID(id).Timestamp().UTC() }

// Compare orders ids as PostgreSQL does.
func (id ID) Compare(other ID) int { return ulid.ULID(id).Compare(ulid.ULID(other)) }

// UUID is the id as PostgreSQL writes it.
func (id ID) UUID() string { return pgtype.UUID{Bytes: id, Valid: true}.String() }

// MarshalText implements encoding.TextMarshaler.
func (id ID) MarshalText() ([]byte, error) { return ulid.ULID(id).MarshalText() }

// UnmarshalText implements encoding.TextUnmarshaler.
func (id *ID) UnmarshalText(text []byte) error { return (*ulid.ULID)(id).UnmarshalText(text) }

// UUIDValue implements pgtype.UUIDValuer.
func (id ID) UUIDValue() (pgtype.UUID, error) {
	return pgtype.UUID{Bytes: id, Valid: !id.IsZero()}, nil
}

// ScanUUID implements pgtype.UUIDScanner.
func (id *ID) ScanUUID(stored pgtype.UUID) error {
	*id = stored.Bytes
	return nil
}

// Value implements driver.Valuer.
func (id ID) Value() (driver.Value, error) {
	return pgtype.UUID{Bytes: id, Valid: !id.IsZero()}.Value()
}

// Scan implements sql.Scanner.
func (id *ID) Scan(source any) error {
	var stored pgtype.UUID
	if err := stored.Scan(source); err != nil {
		return fmt.Errorf("scan id: %w", err)
	}
	return id.ScanUUID(stored)
}

// GormDataType tells GORM that an id is one column.
func (ID) GormDataType() string { return "uuid" }
