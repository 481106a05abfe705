package catalog

import (
	"cmp"
	"strings"
)

// InWords is what people are shown for a name that has no title: "Pay as you go" for pay-as-you-go.
func InWords(name string) string {
	words := cmp.Or(strings.Join(strings.FieldsFunc(name, func(r rune) bool { return r == '-' || r == '_' }), " "), name)
	first := min(1, len(words)) // a name is ASCII
	return strings.ToUpper(words[:first]) + words[first:]
}
