package catalog

import (
	"fmt"
	"strings"

	"github.com/goccy/go-yaml/token"
)

const (
	maxYAMLDepth  = 32
	maxYAMLTokens = 400_000
	maxBareTokens = 30_000
	maxSiblings   = 5_000
	maxKeyBytes   = 256
	maxRescans    = 100_000_000
)

// checkText runs before the lexer, which spends memory on every token, and may
// scan the rest of a line again for each tab and each < of a run.
func checkText(text string, problems *Problems) {
	marks := 0
	for _, mark := range []string{"\n", "[", "]", "{", "}", ",", ":", "- ", "?", "&", "*", "!", `"`, "'"} {
		marks += strings.Count(text, mark)
	}
	if marks > maxYAMLTokens {
		problems.add(1, "the file has too many lines, brackets and separators", "Check that this is the right file.")
		return
	}
	number, rescans := 0, int64(0)
	for line := range strings.Lines(text) {
		number++
		rescans += int64(len(line)) * int64(strings.Count(line, "\t")+strings.Count(line, "<<"))
		if rescans > maxRescans {
			problems.add(number, "long lines hold too many tabs or < signs", "Break them into shorter lines.")
			return
		}
	}
}

// checkShape runs before the parser, which recurses for each level and takes
// quadratic time over the keys of one mapping.
func checkShape(tokens token.Tokens, lines []string, problems *Problems) {
	type level struct{ column, siblings int }
	var levels []level
	brackets, bare, documents, checkedLine := 0, 0, 0, 0
	for i, t := range tokens {
		line := t.Position.Line
		if mayLackValue(tokens, i) {
			bare++
		}
		switch t.Type {
		case token.SequenceStartType, token.MappingStartType:
			brackets++
		case token.SequenceEndType, token.MappingEndType:
			brackets = max(brackets-1, 0)
		case token.DocumentHeaderType, token.DocumentEndType, token.DirectiveType:
			documents++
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
		case bare > maxBareTokens || i >= maxYAMLTokens:
			problems.add(line, "the file has too many entries", "Check that this is the right file.")
		default:
			continue
		}
		return
	}
}

// mayLackValue finds the places where the parser may insert a null, which it
// does by moving every later token.
func mayLackValue(tokens token.Tokens, i int) bool {
	switch t := tokens[i]; t.Type {
	case token.TagType, token.MappingKeyType, token.AnchorType:
		return true
	case token.MappingValueType, token.SequenceEntryType:
		return t.Next == nil || t.Next.Position.Line > t.Position.Line || t.Next.Type == token.CommentType ||
			t.Next.Indicator == token.FlowCollectionIndicator && t.Next.Type != token.MappingStartType
	case token.CollectEntryType, token.MappingEndType:
		return i >= 2 && tokens[i-2].Type != token.MappingValueType && tokens[i-1].Indicator != token.FlowCollectionIndicator
	}
	return false
}
