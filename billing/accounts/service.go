// Package accounts holds the use cases for users, accounts, keys and the catalog, and decides
// who may do what. Each use case authorizes, validates, writes and leaves its trail in one
// transaction; pages, the admin API and the command line only parse, call it and render.
package accounts

import (
	"strings"
	"unicode"
	"unicode/utf8"

	"farebox/billing/catalog/versions"
	"farebox/billing/ledger"
	"farebox/models"
)

// The limits of what people type.
const (
	MaxNameLength   = 100
	MaxReasonLength = 500
)

// Service offers the use cases.
type Service struct {
	db       *models.DB
	ledger   *ledger.Ledger
	catalogs *versions.Store
	keyring  *Keyring
}

// NewService returns a Service. The keyring learns of its changes at once.
func NewService(db *models.DB, books *ledger.Ledger, catalogs *versions.Store, keyring *Keyring) *Service {
	return &Service{db: db, ledger: books, catalogs: catalogs, keyring: keyring}
}

// requireLine checks one line of required text, and returns it trimmed.
func requireLine(checks *models.Checks, field, text string, maxLength int) string {
	text = strings.TrimSpace(text)
	checks.Require(strings.ContainsFunc(text, isVisible), field, "Give a %s.", field)
	checks.Require(utf8.ValidString(text) && !strings.ContainsFunc(text, disturbsLine),
		field, "The %s must be one line of plain text.", field)
	checks.Require(utf8.RuneCountInString(text) <= maxLength, field, "The %s can have at most %d characters.", field, maxLength)
	return text
}

func isVisible(r rune) bool { return unicode.IsGraphic(r) && !unicode.IsSpace(r) }

// disturbsLine reports whether a character breaks a line, or can turn the text around it backwards.
func disturbsLine(r rune) bool {
	return unicode.In(r, unicode.Cc, unicode.Zl, unicode.Zp) || ('\u202a' <= r && r <= '\u202e') || ('\u2066' <= r && r <= '\u2069')
}
