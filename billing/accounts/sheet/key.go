package sheet

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"regexp"
	"slices"
	"strings"
)

const (
	maxKeyLength = 1024
	// A key below minSafeKey could be guessed, and one below minTellingKey could be in a name by chance.
	minSafeKey, minTellingKey = 16, 8
	// spreadsheetDigits is how many digits of a number a spreadsheet keeps. The rest become zeros.
	spreadsheetDigits = 15

	asNumber = "The spreadsheet has turned the %s into a number, and its characters are lost. Export it again, with the column formatted as text."
)

var formattedNumber = regexp.MustCompile(`^(\d+[.,]0+|\d{1,3}([,. '’\x{a0}\x{202f}]\d{3})+([.,]0+)?)$`)

// readKey returns the zero Key if both cells are empty, or with a cause if they cannot be taken.
func (r *reader) readKey(plain, hashed string) (key Key, cause string) {
	if hashed != "" {
		if key, cause = readHash(hashed); cause != "" {
			return Key{}, cause
		}
	}
	if plain == "" {
		return key, ""
	}
	hash := sha256.Sum256([]byte(plain))
	if hashed != "" && hash == key.Hash { // which proves the key whole, however it looks
		return Key{hash, display(plain)}, ""
	}
	if cause = keyFault(plain); cause != "" {
		return Key{}, cause
	}
	if hashed != "" {
		return Key{}, "The key_sha256 is not the SHA-256 of the key. Give only the one that is right."
	}
	if len(plain) < minSafeKey {
		r.shortKeys++
	}
	if digitsOf(plain) == plain {
		r.digitKeys++
	}
	return Key{hash, display(plain)}, ""
}

func keyFault(key string) (cause string) {
	// Any of these would become a key that everybody knows.
	placeholders := []string{"null", `\n`, "nil", "none", "n/a", "na", "nan", "-", "--", "?", "0", "true", "false", "undefined", "unknown", "tbd",
		"revoked", "redacted", "[redacted]", "#n/a", "#name?", "#value!", "#ref!", "#num!", "#error!"}
	isRounded := len(key) > spreadsheetDigits && digitsOf(key) == key && strings.Trim(key[spreadsheetDigits:], "0") == ""
	switch {
	case isRounded, scientific.MatchString(key), formattedNumber.MatchString(key):
		return fmt.Sprintf(asNumber, keyColumn) + " If the key does look like that, give its key_sha256 too."
	case slices.Contains(placeholders, strings.ToLower(key)):
		return "The key is a word for having none, or a formula's error. Leave the cell empty, or give the key."
	case strings.Contains(key, "...") || strings.Contains(key, "***") || strings.Contains(key, "###") || strings.ContainsAny(key, "…•"):
		return "The key is masked or cut short. Give the whole key, or its key_sha256."
	case key[0] == '\'':
		return "The key begins with an apostrophe, which spreadsheets use to mark text. Remove it, or give the key_sha256 too."
	case strings.ContainsFunc(key, func(r rune) bool { return r <= ' ' || r > '~' }):
		return "The key has a space or a character outside ASCII. Give one key in each row."
	case len(key) > maxKeyLength:
		return "A key can have at most 1,024 characters."
	}
	return ""
}

func readHash(text string) (key Key, cause string) {
	digits := strings.TrimPrefix(strings.TrimPrefix(strings.ToLower(text), `\x`), "0x") // as databases print bytes
	hash, err := hex.DecodeString(digits)
	switch {
	case scientific.MatchString(text):
		return key, fmt.Sprintf(asNumber, hashColumn)
	case err != nil || len(hash) != sha256.Size:
		return key, "The key_sha256 must be 64 hex digits: the SHA-256 of the whole key."
	case [sha256.Size]byte(hash) == sha256.Sum256(nil):
		return key, "The key_sha256 is that of an empty text. Leave the cell empty, or hash the key."
	}
	return Key{[sha256.Size]byte(hash), "sha256:" + digits[:6] + "..."}, ""
}

// display shows at most a quarter of a key, and at most 12 characters.
func display(key string) string {
	shown := min(len(key)/4, 12)
	tail := min((shown+1)/2, 4)
	return strings.ToValidUTF8(key[:shown-tail]+"..."+key[len(key)-tail:], "")
}

func (r *reader) noteDoubtfulKeys() {
	if r.shortKeys > 0 {
		r.Notes = append(r.Notes, fmt.Sprintf("Keys of fewer than %d characters, which could be guessed: %d. Have their owners rotate them.", minSafeKey, r.shortKeys))
	}
	if r.digitKeys > 0 {
		r.Notes = append(r.Notes, fmt.Sprintf("Keys of digits alone: %d. Check that no spreadsheet has dropped their leading zeros.", r.digitKeys))
	}
}
