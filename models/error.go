package models

import (
	"context"
	"database/sql/driver"
	"errors"
	"fmt"
	"io"
	"net"
	"strings"
	"time"

	"github.com/jackc/pgx/v5/pgconn"
	"gorm.io/gorm"
)

// Code says what kind of error happened. The admin API shows it, so the values are stable.
type Code string

// The kinds of error.
const (
	Invalid      Code = "invalid"
	Unauthorized Code = "unauthorized"
	Forbidden    Code = "forbidden"
	NotFound     Code = "not_found"
	Conflict     Code = "conflict"
	Throttled    Code = "throttled"
	Unavailable  Code = "unavailable"
	Internal     Code = "internal"
)

// Error is an error whose text is safe to show to whoever caused it.
type Error struct {
	Code    Code
	Message string
	// Fields says which inputs were wrong, by their names in the admin API.
	Fields []FieldError
	// RetryAfter is set when Code is Throttled.
	RetryAfter time.Duration
}

// FieldError is what is wrong with one input.
type FieldError struct {
	Field   string `json:"field"`
	Message string `json:"message"`
}

func (e *Error) Error() string { return e.Message }

// Errorf makes an Error.
func Errorf(code Code, format string, args ...any) *Error {
	return &Error{Code: code, Message: fmt.Sprintf(format, args...)}
}

// FieldErrorf makes an Error about one input.
func FieldErrorf(code Code, field, format string, args ...any) *Error {
	err := Errorf(code, format, args...)
	err.Fields = []FieldError{{Field: field, Message: err.Message}}
	return err
}

// Checks collects what is wrong with several inputs, so that a user learns it all at once.
type Checks []FieldError

// Require notes the message for the field unless ok. A field keeps only its first message.
func (c *Checks) Require(ok bool, field, format string, args ...any) {
	if ok {
		return
	}
	for _, noted := range *c {
		if noted.Field == field {
			return
		}
	}
	*c = append(*c, FieldError{Field: field, Message: fmt.Sprintf(format, args...)})
}

// Err is nil if every check passed.
func (c Checks) Err() error {
	if len(c) == 0 {
		return nil
	}
	messages := make([]string, len(c))
	for i, field := range c {
		messages[i] = field.Message
	}
	return &Error{Code: Invalid, Message: strings.Join(messages, " "), Fields: c}
}

// Public returns what may be shown of any error. Callers log those that are Internal or Unavailable.
func Public(err error) *Error {
	if public, ok := errors.AsType[*Error](err); ok {
		return public
	}
	if isOutage(err) {
		return Errorf(Unavailable, "The database is not answering. Try again in a moment.")
	}
	return Errorf(Internal, "Something went wrong on our side.")
}

// HasCode reports whether err is an Error of that kind.
func HasCode(err error, code Code) bool {
	public, ok := errors.AsType[*Error](err)
	return ok && public.Code == code
}

func isOutage(err error) bool {
	if refusal, ok := errors.AsType[*pgconn.PgError](err); ok {
		// Connection trouble, exhausted resources, a shutdown, a lock that was not had in time,
		// or a session that the server ended, as it does that of a node which stalls in a transaction.
		class := refusal.Code[:2]
		return class == "08" || class == "53" || class == "57" || refusal.Code == "55P03" || refusal.SeverityUnlocalized == "FATAL"
	}
	_, network := errors.AsType[net.Error](err)
	_, connecting := errors.AsType[*pgconn.ConnectError](err)
	return network || connecting || errors.Is(err, context.DeadlineExceeded) ||
		errors.Is(err, driver.ErrBadConn) || errors.Is(err, pgconn.ErrConnClosed) || errors.Is(err, io.ErrUnexpectedEOF)
}

// OrNotFound turns GORM's missing record into a NotFound that names the thing sought.
func OrNotFound(err error, thing string) error {
	if errors.Is(err, gorm.ErrRecordNotFound) {
		return Errorf(NotFound, "There is no such %s.", thing)
	}
	return err
}
