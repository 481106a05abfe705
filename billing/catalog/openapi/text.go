package openapi

import (
	"html"
	"regexp"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

var (
	// Only tags that HTML has are markup: <id> is more likely a placeholder.
	codeOrTag    = regexp.MustCompile("`[^`]*`" + `|(?i)</?(p|br|div|ul|ol|li|h[1-6]|code|pre|a|b|i|em|strong|span|table|tr|td|th|thead|tbody)(\s[^<>]*)?/?>|&#?\w+;`)
	markdownLink = regexp.MustCompile(`\[([^\[\]\n]+)\]\((https?://[^()\s]+)\)`)
	lineEndSpace = regexp.MustCompile(` +\n`)
	blankLines   = regexp.MustCompile(`\n{3,}`)
)

// printable leaves no character that could end a comment, upset YAML or steer a terminal.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		switch {
		case r == '\n' || r == '\u0085' || r == '\u2028' || r == '\u2029':
			return '\n'
		case r == '\t':
			return ' '
		case unicode.IsControl(r) || unicode.Is(unicode.Bidi_Control, r) || r == '\uFEFF' || r == '\uFFFE' || r == '\uFFFF':
			return -1
		}
		return r
	}, text)
}

func oneLine(text string) string { return strings.Join(strings.Fields(printable(text)), " ") }

// prose turns CommonMark and HTML into the catalog's paragraphs and backticks.
func prose(text string) string {
	text = codeOrTag.ReplaceAllStringFunc(text, func(found string) string {
		switch found[0] {
		case '`':
			return found
		case '&':
			return html.UnescapeString(found)
		}
		switch tag := strings.ToLower(codeOrTag.FindStringSubmatch(found)[1]); {
		case tag == "code":
			return "`"
		case tag == "li" && found[1] != '/':
			return "\n\n- "
		case tag == "td" || tag == "th":
			return " "
		case tag == "a" || tag == "b" || tag == "i" || tag == "em" || tag == "strong" || tag == "span":
			return ""
		}
		return "\n\n"
	})
	text = markdownLink.ReplaceAllString(printable(text), "$1 ($2)")
	return strings.TrimSpace(blankLines.ReplaceAllString(lineEndSpace.ReplaceAllString(text, "\n"), "\n\n"))
}

// clip keeps a text to that many characters, the mark of the cut included.
func clip(text string, characters int) string {
	if utf8.RuneCountInString(text) <= characters {
		return text
	}
	return strings.TrimSpace(string([]rune(text)[:characters-1])) + "…"
}

func quoted(text string) string { return strconv.Quote(clip(text, 120)) }

func paragraphs(parts ...string) string {
	return strings.TrimSpace(blankLines.ReplaceAllString(strings.Join(parts, "\n\n"), "\n\n"))
}
