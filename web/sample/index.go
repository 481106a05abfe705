package sample

import (
	"cmp"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/runenames"
)

// nameIndex lists the characters that have a name of their own. The names point
// into runenames' table, so it takes under a megabyte.
type nameIndex []namedCharacter

type namedCharacter struct {
	name string
	char rune
}

func buildIndex() nameIndex {
	var index nameIndex
	for char := range rune(unicode.MaxRune + 1) {
		if name := runenames.Name(char); name != "" && name[0] != '<' {
			index = append(index, namedCharacter{name, char})
		}
	}
	return slices.Clone(index)
}

// search finds the names in which each word of the query begins a word. The
// exact name comes first, then whole words before beginnings, then short names.
func (index nameIndex) search(query string, limit int) []rune {
	words := strings.FieldsFunc(strings.ToUpper(query), separates)
	if len(words) == 0 {
		return nil
	}
	phrase := strings.Join(words, " ")
	slices.Sort(words)
	words = slices.Compact(words)

	type hit struct {
		namedCharacter
		score int
	}
	var hits []hit
	for _, entry := range index {
		if score, ok := wholeWords(entry.name, words); ok {
			if entry.name == phrase {
				score++
			}
			hits = append(hits, hit{entry, score})
		}
	}
	slices.SortFunc(hits, func(a, b hit) int {
		return cmp.Or(b.score-a.score, len(a.name)-len(b.name), int(a.char-b.char))
	})
	best := make([]rune, min(limit, len(hits)))
	for i := range best {
		best[i] = hits[i].char
	}
	return best
}

// wholeWords counts the words that name holds whole, and says whether each begins one of its words.
func wholeWords(name string, words []string) (count int, ok bool) {
	for _, word := range words {
		if !strings.Contains(name, word) {
			return 0, false
		}
		begins, whole := false, false
		for part := range strings.FieldsFuncSeq(name, separates) {
			begins, whole = begins || strings.HasPrefix(part, word), whole || part == word
		}
		if !begins {
			return 0, false
		}
		if whole {
			count++
		}
	}
	return count, true
}

func separates(char rune) bool { return char == '-' || unicode.IsSpace(char) }
