package ui

import (
	"context"
	"html"
	"io"
	"regexp"
	"strings"

	"github.com/a-h/templ"
)

// Sample is one call in one language.
type Sample struct{ Language, Label, Code string }

// codeToken is a key of an object, a string, or a keyword of one of the samples' languages.
var codeToken = regexp.MustCompile(`(?s)("(?:[^"\\\n]|\\.)*"):|("(?:[^"\\\n]|\\.)*"|'''.*?'''|'[^']*'|` + "`[^`]*`" +
	`)|\\'|\b(curl|export|const|await|import|package|func|if|defer|nil|true|false|null)\b`)

// highlighted colours code, and leaves its text exactly as it is.
func highlighted(code string) templ.Component {
	return templ.ComponentFunc(func(_ context.Context, w io.Writer) error {
		var out strings.Builder
		done := 0
		for _, found := range codeToken.FindAllStringSubmatchIndex(code, -1) {
			for group, class := range []string{"key", "string", "keyword"} {
				if from, to := found[2+2*group], found[3+2*group]; from >= 0 {
					out.WriteString(html.EscapeString(code[done:from]) + `<span class="` + class + `">` + html.EscapeString(code[from:to]) + "</span>")
					done = to
				}
			}
		}
		_, err := io.WriteString(w, out.String()+html.EscapeString(code[done:]))
		return err
	})
}

var (
	blankLine = regexp.MustCompile(`\n\s*\n`)
	codeSpan  = regexp.MustCompile("`([^`]+)`")
)

// Prose is plain text in which a blank line parts paragraphs and backticks mark code. Nothing else is markup.
func Prose(text string) templ.Component {
	return templ.ComponentFunc(func(_ context.Context, w io.Writer) error {
		if text == "" {
			return nil
		}
		var out strings.Builder
		for _, paragraph := range blankLine.Split(text, -1) {
			out.WriteString("<p>" + codeSpan.ReplaceAllString(html.EscapeString(paragraph), "<code>$1</code>") + "</p>")
		}
		_, err := io.WriteString(w, out.String())
		return err
	})
}
