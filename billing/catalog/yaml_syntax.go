package catalog

import (
	"errors"
	"regexp"
	"slices"
	"strings"

	"github.com/goccy/go-yaml"
	"github.com/goccy/go-yaml/ast"
	"github.com/goccy/go-yaml/lexer"
	"github.com/goccy/go-yaml/parser"
)

const (
	quoteTheValue = "Put the whole value in single quotes."
	fixAnyMethod  = `YAML reads a leading * as an alias: write ANY /path, or "* /path" in quotes.`
)

var (
	tabIndent        = regexp.MustCompile(`^ *\t\s*[^\s#]`)
	oddSpaceIndent   = regexp.MustCompile(`^ *[\x{A0}\x{2000}-\x{200B}\x{202F}\x{3000}\x{FEFF}]`)
	bareStarRoute    = regexp.MustCompile(`[:,\[-]\s*\*\s+/`)
	routeInBrackets  = regexp.MustCompile(`[\[{,][^"']*/\{`)
	colonInValue     = regexp.MustCompile(`: +[^"'{\[ ].*:( |$)`)
	keyBeforeNoBreak = regexp.MustCompile(`^\s*[\w.-]+:\x{A0}`)
	keyWithoutSpace  = regexp.MustCompile(`^\s*[\w.-]+(:\S|\s*=)`)
)

// parseYAML returns the body of the file's one document, or nil after a problem.
func parseYAML(text string, problems *Problems) (body ast.Node) {
	// A fault in the parser must not let a file take the server down.
	defer func() {
		if recover() != nil {
			problems.add(1, "the file cannot be read as YAML", "Check its quotes, brackets and indentation.")
			body = nil
		}
	}()
	text = spacesForInnerTabs(text)
	if checkText(text, problems); len(*problems) > 0 {
		return nil
	}
	tokens := lexer.Tokenize(text)
	if checkShape(tokens, strings.Split(text, "\n"), problems); len(*problems) > 0 {
		return nil
	}
	file, err := parser.Parse(tokens, 0, parser.AllowDuplicateMapKey())
	if err != nil {
		reportSyntax(text, err, problems)
		return nil
	}
	for _, document := range file.Docs {
		if document.Body == nil || document.Body.Type() == ast.DirectiveType {
			continue
		}
		if body != nil {
			problems.add(lineOf(document.Body), "a second YAML document starts here", "Remove the --- above it: a catalog is one document.")
			return nil
		}
		body = document.Body
	}
	if body == nil {
		problems.add(1, "the catalog is empty", "Run `farebox init` for a file to start from.")
	}
	return body
}

// spacesForInnerTabs keeps only the tabs that indent. The lexer drops a tab
// inside plain text, and loses its place after one inside double quotes.
func spacesForInnerTabs(text string) string {
	var clean strings.Builder
	for line := range strings.Lines(text) {
		content := strings.TrimLeft(line, " \t")
		clean.WriteString(line[:len(line)-len(content)])
		clean.WriteString(strings.ReplaceAll(content, "\t", " "))
	}
	return clean.String()
}

func checkIndent(number int, line string, problems *Problems) {
	if tabIndent.MatchString(line) {
		problems.add(number, "a tab indents this line", "Indent with spaces.")
	} else if oddSpaceIndent.MatchString(line) {
		problems.add(number, "a no-break or other special space indents this line", "Indent with plain spaces.")
	}
}

func reportSyntax(text string, err error, problems *Problems) {
	number, message := 1, "it cannot be read"
	if syntax, ok := errors.AsType[yaml.Error](err); ok && syntax.GetToken() != nil {
		number, message = syntax.GetToken().Position.Line, syntax.GetMessage()
	}
	lines := strings.Split(text, "\n")
	number = min(max(number, 1), len(lines))
	// The parser takes such a key for text, and stumbles only on a later line.
	if at := slices.IndexFunc(lines[:number], keyBeforeNoBreak.MatchString); at >= 0 {
		number = at + 1
	}
	line := lines[number-1]
	if checkIndent(number, line, problems); len(*problems) > 0 {
		return
	}
	fix := "Check the quotes, brackets and indentation here and on the line above."
	switch {
	case strings.HasPrefix(line, "```"):
		fix = "Remove the Markdown code fence."
	case strings.Contains(line, "\u00A0"):
		fix = "Replace the no-break space on this line with a plain one."
	case bareStarRoute.MatchString(line):
		fix = fixAnyMethod
	case routeInBrackets.MatchString(line):
		fix = "Inside [ ] or { }, put a route that has a {parameter} in quotes."
	case colonInValue.MatchString(line):
		fix = "The value holds a colon. " + quoteTheValue
	case keyWithoutSpace.MatchString(line):
		fix = "Write key: value, with a space after the colon."
	}
	message, _, _ = strings.Cut(message, "\n")
	problems.add(number, "this is not valid YAML: "+clipped(message, 2*maxQuotedRunes), fix)
}

func lineOf(n ast.Node) int {
	if t := n.GetToken(); t != nil && t.Position != nil {
		return t.Position.Line
	}
	return 1
}
