package catalog

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

const (
	maxProblems    = 50
	maxQuotedRunes = 64
)

// Problem is one mistake in a catalog file.
type Problem struct {
	Line       int
	Cause, Fix string
}

// Problems is the error of a bad catalog, in line order.
type Problems []Problem

func (problems Problems) Error() string {
	lines := make([]string, len(problems))
	for i, p := range problems {
		lines[i] = fmt.Sprintf("line %d: %s. %s", p.Line, p.Cause, p.Fix)
	}
	return strings.Join(lines, "\n")
}

// add drops repeats, which arise when several aliases share one mistake.
func (problems *Problems) add(line int, cause, fix string) {
	problem := Problem{Line: max(line, 1), Cause: cause, Fix: fix}
	if len(*problems) < maxProblems && !slices.Contains(*problems, problem) {
		*problems = append(*problems, problem)
	}
}

func (problems Problems) asError() error {
	if len(problems) == 0 {
		return nil
	}
	slices.SortStableFunc(problems, func(a, b Problem) int { return cmp.Compare(a.Line, b.Line) })
	return problems
}

// mistake is a Problem whose line only the caller knows.
type mistake struct{ cause, fix string }

func (m *mistake) Error() string { return m.cause + ". " + m.fix }

// quoted shows the operator's text on one short line.
func quoted(text string) string { return strconv.Quote(clipped(text, maxQuotedRunes)) }

func clipped(text string, runes int) string {
	for i := range text {
		if runes--; runes < 0 {
			return text[:i] + "..."
		}
	}
	return text
}

// suggestion names the choice that a misspelt word is near to, or else lists them all.
func suggestion(word string, choices []string) string {
	word = strings.ToLower(clipped(word, maxQuotedRunes))
	best, bestDistance := "", min(len(word)/3+1, 3)+1
	for _, choice := range choices {
		if distance := editDistance(word, strings.ToLower(choice)); distance < bestDistance {
			best, bestDistance = choice, distance
		}
	}
	if best != "" {
		return fmt.Sprintf("Did you mean %q?", best)
	}
	return "Use one of: " + strings.Join(choices, ", ") + "."
}

func editDistance(a, b string) int {
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range len(a) {
		diagonal := row[0]
		row[0] = i + 1
		for j := range len(b) {
			if a[i] != b[j] {
				diagonal++
			}
			diagonal, row[j+1] = row[j+1], min(diagonal, row[j]+1, row[j+1]+1)
		}
	}
	return row[len(b)]
}
