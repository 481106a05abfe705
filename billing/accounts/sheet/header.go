package sheet

import (
	"fmt"
	"slices"
	"strings"
	"unicode"
)

type column string

const (
	nameColumn    column = "name"
	emailColumn   column = "email"
	planColumn    column = "plan"
	creditsColumn column = "credits"
	keyColumn     column = "key"
	hashColumn    column = "key_sha256"
)

const (
	// maxHeaderLine is how far down the header is looked for, and maxHeaderBytes how long it may be.
	maxHeaderLine  = 100
	maxHeaderBytes = 64 << 10
)

// columnOf reads a heading by its letters and digits. An alias counts only where the column's own name is absent.
func columnOf(heading string) (named column, isAlias bool) {
	switch bare := strings.Map(lowerLetterOrDigit, heading); bare {
	case "name", "email", "plan", "credits", "key":
		return column(bare), false
	case "keysha256":
		return hashColumn, false
	case "emailaddress":
		return emailColumn, true
	case "apikey":
		return keyColumn, true
	case "apikeysha256":
		return hashColumn, true
	}
	return "", false
}

func lowerLetterOrDigit(r rune) rune {
	if unicode.IsLetter(r) || unicode.IsDigit(r) {
		return unicode.ToLower(r)
	}
	return -1
}

type header struct {
	line, offset int
	separator    rune
	// width counts the columns with no heading too.
	width   int
	cells   []string
	columns map[column]int
	twice   column
}

// findHeader takes the line and the separator that give the most known columns, which passes over a title.
func findHeader(text string) (best header, err error) {
	for line, offset := 1, 0; line <= maxHeaderLine && offset < len(text); line++ {
		first, _, _ := strings.Cut(text[offset:], "\n")
		for _, separator := range ",;\t" {
			cells, err := newRecords(text[offset:min(len(text), offset+maxHeaderBytes)], separator).Read()
			if err != nil || first == "" {
				continue
			}
			found := header{line: line, offset: offset, separator: separator, width: len(cells), cells: trimmed(cells)}
			if found.nameColumns(); len(found.columns) > len(best.columns) {
				best = found
			}
		}
		offset += len(first) + 1
	}
	switch {
	case strings.TrimSpace(text) == "":
		return best, refuse("The file is empty.")
	case !best.has(emailColumn) && !best.has(keyColumn) && !best.has(hashColumn):
		return best, refuse("No header in the first %d lines has a column email, key or key_sha256. "+
			"The other columns are name, plan and credits, with commas, semicolons or tabs between them.", maxHeaderLine)
	case best.twice != "":
		return best, refuse("The header, on line %d, has the column %s twice. Rename the one that should be ignored.", best.line, best.twice)
	}
	return best, nil
}

func (h *header) nameColumns() {
	h.columns = map[column]int{}
	for _, takesAliases := range []bool{false, true} {
		for at, heading := range h.cells {
			switch named, isAlias := columnOf(heading); {
			case named == "" || isAlias != takesAliases:
			case !h.has(named):
				h.columns[named] = at
			case !isAlias:
				h.twice = named
			}
		}
	}
}

func (h *header) has(c column) bool {
	_, found := h.columns[c]
	return found
}

func (h *header) cell(cells []string, c column) string {
	if at, found := h.columns[c]; found && at < len(cells) {
		return cells[at]
	}
	return ""
}

// noteIgnoredColumns shows up a misspelt heading, which would otherwise lose its column in silence.
func (r *reader) noteIgnoredColumns() {
	const shown = 20
	headings := slices.Clone(r.header.cells)
	for _, at := range r.header.columns {
		headings[at] = ""
	}
	var ignored []string
	for _, heading := range headings {
		if heading != "" {
			ignored = append(ignored, fmt.Sprintf("%.40q", heading))
		}
	}
	if len(ignored) > shown {
		ignored = append(ignored[:shown], fmt.Sprintf("and %d more", len(ignored)-shown))
	}
	if len(ignored) > 0 {
		r.Notes = append(r.Notes, "Columns that are ignored: "+strings.Join(ignored, ", ")+".")
	}
}
