package models

import "strings"

// Storable makes a caller's bytes fit a text column: valid UTF-8 with no NUL, of at most limit bytes.
func Storable(text string, limit int) string {
	text = strings.ReplaceAll(strings.ToValidUTF8(text, "\uFFFD"), "\x00", "\uFFFD")
	if len(text) > limit {
		return strings.Clone(strings.ToValidUTF8(text[:limit], "")) // so that the rest can be freed
	}
	return text
}
