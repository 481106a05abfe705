package openapi

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// writer writes YAML by hand, to place comments and keep texts readable.
type writer struct {
	strings.Builder
	indent string
}

func (w *writer) line(text string) { w.WriteString(strings.TrimRight(w.indent+text, " ") + "\n") }

func (w *writer) notes(list notes) {
	for _, note := range list {
		w.line("# NOTE: " + note)
	}
}

// field writes nothing for an empty text.
func (w *writer) field(key, text string) {
	switch {
	case text == "":
	case strings.Contains(text, "\n") && text == strings.TrimSpace(text) && !strings.Contains(text, "\t") && !strings.Contains(text, " \n"):
		w.line(key + ": |-")
		for line := range strings.SplitSeq(text, "\n") {
			w.line("  " + line)
		}
	default:
		w.line(key + ": " + scalar(text))
	}
}

var plainScalar = regexp.MustCompile("^\\pL[\\pL\\pN _.,;/{}()'`=+-]*$")

// scalar quotes whatever YAML could read as something else.
func scalar(text string) string {
	isWord := slices.Contains([]string{"null", "true", "false", "yes", "no", "on", "off"}, strings.ToLower(text))
	if plainScalar.MatchString(text) && !isWord && !strings.HasSuffix(text, " ") && !strings.Contains(text, "- ") {
		return text
	}
	return strconv.Quote(text)
}
