package catalog

import (
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/goccy/go-yaml"
	"github.com/goccy/go-yaml/ast"
	"github.com/goccy/go-yaml/lexer"
	"github.com/goccy/go-yaml/parser"
	"github.com/goccy/go-yaml/token"
)

const (
	maxYAMLDepth  = 32
	maxYAMLTokens = 400_000
	maxSiblings   = 5_000
	maxKeyBytes   = 256

	quoteTheValue = "Put the whole value in single quotes."
	fixAnyMethod  = `YAML reads a leading * as an alias: write ANY /path, or "* /path" in quotes.`
)

var (
	tabIndent       = regexp.MustCompile(`^[ -]*\t\s*[^\s#]`)
	oddSpaceIndent  = regexp.MustCompile(`^ *[\x{A0}\x{2000}-\x{200B}\x{202F}\x{3000}\x{FEFF}]`)
	bareStarRoute   = regexp.MustCompile(`[:,\[-]\s*\*\s+/`)
	routeInBrackets = regexp.MustCompile(`[\[{,][^"']*/\{`)
	colonInValue    = regexp.MustCompile(`: +[^"'{\[ ].*:( |$)`)
	keyWithoutSpace = regexp.MustCompile(`^\s*[\w.-]+(:\S|\s*=)`)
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
	if countPunctuation(text) > maxYAMLTokens {
		problems.add(1, "the file has too many lines, brackets and separators", "Check that this is the right file.")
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

// countPunctuation bounds the tokens before the lexer spends memory on each.
func countPunctuation(text string) (count int) {
	for _, mark := range []string{"\n", "[", "]", "{", "}", ",", ":", "- ", "-\t", "?", "&", "*", "!", `"`, "'"} {
		count += strings.Count(text, mark)
	}
	return count
}

// checkShape runs before the parser, which recurses for each level and takes
// quadratic time over the keys of one mapping.
func checkShape(tokens token.Tokens, lines []string, problems *Problems) {
	type level struct{ column, siblings int }
	var levels []level
	brackets, prefixes, documents, checkedLine := 0, 0, 0, 0
	for i, t := range tokens {
		line := t.Position.Line
		switch t.Type {
		case token.SequenceStartType, token.MappingStartType:
			brackets++
		case token.SequenceEndType, token.MappingEndType:
			brackets = max(brackets-1, 0)
		case token.DocumentHeaderType, token.DocumentEndType, token.DirectiveType:
			documents++
		case token.TagType, token.MappingKeyType:
			prefixes++
		case token.MappingValueType, token.SequenceEntryType:
			first := t
			if t.Type == token.MappingValueType && i > 0 {
				first = tokens[i-1]
			}
			if len(first.Value) > maxKeyBytes {
				problems.add(line, fmt.Sprintf("a key is longer than %d bytes", maxKeyBytes), "Shorten it, or quote the value if it holds a colon.")
				return
			}
			if brackets > 0 {
				break
			}
			if line > checkedLine && line <= len(lines) {
				checkedLine = line
				checkIndent(line, lines[line-1], problems)
			}
			column := first.Position.Column
			for len(levels) > 0 && levels[len(levels)-1].column > column {
				levels = levels[:len(levels)-1]
			}
			if len(levels) == 0 || levels[len(levels)-1].column < column {
				levels = append(levels, level{column: column})
			}
			levels[len(levels)-1].siblings++
		}
		switch {
		case len(levels)+brackets > maxYAMLDepth:
			problems.add(line, fmt.Sprintf("the file nests deeper than %d levels", maxYAMLDepth), "Check its brackets and indentation.")
		case len(levels) > 0 && levels[len(levels)-1].siblings > maxSiblings:
			problems.add(line, fmt.Sprintf("a mapping or list has more than %d entries", maxSiblings), "Join routes of one price into one operation.")
		case documents > maxYAMLDepth:
			problems.add(line, "the file holds many YAML documents", "Remove the --- lines: a catalog is one document.")
		case prefixes > maxSiblings || i >= maxYAMLTokens:
			problems.add(line, "the file has too many YAML tokens", "Check that this is the right file.")
		default:
			continue
		}
		return
	}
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
	line := lines[number-1]
	if checkIndent(number, line, problems); len(*problems) > 0 {
		return
	}
	fix := "Check the quotes, brackets and indentation here and on the line above."
	switch {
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
