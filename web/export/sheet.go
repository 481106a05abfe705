package export

import (
	"bytes"
	"encoding/csv"
	"strconv"
	"strings"
	"time"
	"unicode"

	"farebox/models"
)

// Cell is a value that a spreadsheet shows and does not run. Only this package makes one.
type Cell struct{ text string }

// Text is a cell of anybody's words. An apostrophe goes before whatever would start a formula: at the
// start, and also after a separator, since a spreadsheet set to semicolons or tabs splits the cell there.
func Text(text string) Cell {
	var safe strings.Builder
	safe.Grow(len(text))
	atStart := true
	for _, r := range text {
		if atStart && strings.ContainsRune("=+-@＝＋－＠", r) {
			safe.WriteByte('\'')
		}
		isSkipped := r == '"' || unicode.IsSpace(r) || !unicode.IsGraphic(r)
		atStart = strings.ContainsRune(",;\t\r\n", r) || atStart && isSkipped
		safe.WriteRune(r)
	}
	return Cell{safe.String()}
}

// Number is a cell that a spreadsheet can sum.
func Number(n int64) Cell { return Cell{strconv.FormatInt(n, 10)} }

// Milliseconds is a cell of a duration that is given in microseconds.
func Milliseconds(microseconds int64) Cell {
	return Cell{strconv.FormatFloat(float64(microseconds)/1000, 'f', 3, 64)}
}

// Time is a cell in RFC 3339 and UTC.
func Time(at time.Time) Cell { return Cell{at.UTC().Format("2006-01-02T15:04:05.000Z")} }

// ID is empty for no id. An id has letters in it, so it is not rounded as a long number would be.
func ID(id models.ID) Cell {
	if id.IsZero() {
		return Cell{}
	}
	return Cell{id.String()}
}

// Sheet gathers one part of a file.
type Sheet struct {
	text   bytes.Buffer
	rows   *csv.Writer
	record []string
}

func newSheet(columns []string) *Sheet {
	s := new(Sheet)
	s.text.WriteString("\uFEFF") // without it, Excel does not read UTF-8
	s.rows = csv.NewWriter(&s.text)
	s.rows.UseCRLF = true
	_ = s.rows.Write(columns) // a buffer takes every write
	return s
}

// Row adds a row.
func (s *Sheet) Row(cells ...Cell) {
	s.record = s.record[:0]
	for _, cell := range cells {
		s.record = append(s.record, cell.text)
	}
	_ = s.rows.Write(s.record)
}
