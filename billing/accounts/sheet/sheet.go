// Package sheet reads a file of customers, as spreadsheets save it. It needs no database.
//
// A plain key never leaves the package: a row carries its hash. No message repeats a cell that could
// be a key either, since a row that has slipped by a column has its key somewhere else.
package sheet

import (
	"crypto/sha256"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode"

	"farebox/models"
)

// The limits of one file.
const (
	MaxBytes = 64 << 20
	MaxRows  = 500_000
	// Limits says them in words.
	Limits = "64 MiB and 500,000 rows"
)

// Sheet is a file that has been read.
type Sheet struct {
	// Rows include those with problems, less the cells that could not be read.
	Rows     []Row
	Problems []Problem
	// Notes say how the file was read, where that may be a surprise.
	Notes []string
}

// Row is one row that is not empty. An empty cell leaves its field zero.
type Row struct {
	// Line is where the row begins in the file, from 1.
	Line              int
	Name, Email, Plan string
	Credits           int64
	HasCredits        bool
	Key               Key
}

// Key is what may be kept of a key.
type Key struct {
	Hash    [sha256.Size]byte
	Display string
}

// IsZero reports whether there is no key.
func (k Key) IsZero() bool { return k.Display == "" }

// Problem is one thing that is wrong with a row.
type Problem struct {
	Line  int
	Cause string
}

// Read reads a file. It fails only if the file as a whole cannot be used; bad rows are in Problems.
func Read(file io.Reader) (Sheet, error) {
	raw, err := io.ReadAll(io.LimitReader(file, MaxBytes+1))
	if err != nil {
		return Sheet{}, fmt.Errorf("read the file: %w", err)
	}
	if len(raw) > MaxBytes {
		return Sheet{}, tooLarge()
	}
	var r reader
	text, err := r.decode(raw)
	if err != nil {
		return Sheet{}, err
	}
	if r.header, err = findHeader(text); err != nil {
		return Sheet{}, err
	}
	r.noteIgnoredColumns()
	if err := r.readRows(text[r.header.offset:]); err != nil {
		return Sheet{}, err
	}
	r.noteDoubtfulKeys()
	return r.Sheet, nil
}

func refuse(format string, args ...any) error {
	return models.FieldErrorf(models.Invalid, "file", format, args...)
}

func tooLarge() error {
	return refuse("A file can have at most %s. Split it, and import each part.", Limits)
}

type reader struct {
	Sheet
	header               header
	shortKeys, digitKeys int
}

func (r *reader) fault(line int, cause string) { r.Problems = append(r.Problems, Problem{line, cause}) }

// readRows is given the text from the header on.
func (r *reader) readRows(text string) error {
	records, linesAbove := newRecords(text, r.header.separator), r.header.line-1
	for count := 0; count <= MaxRows; {
		cells, err := records.Read()
		if errors.Is(err, io.EOF) {
			if count == 0 {
				return refuse("The file has no rows below its header, on line %d.", r.header.line)
			}
			return nil
		}
		if broken, ok := errors.AsType[*csv.ParseError](err); ok {
			count++
			r.fault(linesAbove+broken.StartLine, `A quotation mark is out of place or never closed. Put the whole cell in quotation marks, and double those inside it.`)
			continue
		}
		// The header comes again where files were joined.
		if cells = trimmed(cells); len(cells) > 0 && !slices.Equal(cells, r.header.cells) {
			count++
			line, _ := records.FieldPos(0)
			r.readRow(linesAbove+line, cells)
		}
	}
	return tooLarge()
}

func (r *reader) readRow(line int, cells []string) {
	if len(cells) > r.header.width {
		r.fault(line, fmt.Sprintf("The row has %d cells, and the header %d. A cell that holds the separator needs quotation marks.", len(cells), r.header.width))
		return
	}
	cell := func(c column) string { return r.header.cell(cells, c) }
	row := Row{Line: line, Name: strings.Join(strings.Fields(cell(nameColumn)), " "), Email: cell(emailColumn), Plan: cell(planColumn)}
	plain, hash := cell(keyColumn), cell(hashColumn)
	var cause string
	if text := cell(creditsColumn); text != "" {
		if row.Credits, cause = readCredits(text); cause != "" {
			r.fault(line, cause)
		}
		row.HasCredits = cause == ""
	}
	if row.Key, cause = r.readKey(plain, hash); cause != "" {
		r.fault(line, cause)
	}
	switch {
	case row.Email == "" && plain == "" && hash == "":
		r.fault(line, "The row has neither an e-mail address nor a key, so nobody could use its account.")
	case len(plain) >= minTellingKey && strings.Contains(row.Name+" "+row.Email, plain):
		r.fault(line, "The name or the address holds the key, which would then be stored and shown.")
		row.Name, row.Email = "", ""
	case strings.ContainsRune(row.Name, unicode.ReplacementChar):
		r.fault(line, "The name has a character that was lost in a change of encoding. Type it again, and save the file as UTF-8.")
	}
	r.Rows = append(r.Rows, row)
}

func newRecords(text string, separator rune) *csv.Reader {
	records := csv.NewReader(strings.NewReader(text))
	records.Comma, records.FieldsPerRecord = separator, -1
	records.TrimLeadingSpace = separator != '\t' // it would swallow the tabs of empty cells
	return records
}

// trimmed drops the padding of each cell, and the empty cells at the end.
func trimmed(cells []string) []string {
	end := 0
	for i, cell := range cells {
		cell = strings.TrimFunc(cell, func(r rune) bool { return unicode.IsSpace(r) || unicode.Is(unicode.Cf, r) })
		// ="007" is how an export keeps a spreadsheet from making a number of a text.
		if len(cell) >= 3 && strings.HasPrefix(cell, `="`) && strings.HasSuffix(cell, `"`) {
			cell = cell[2 : len(cell)-1]
		}
		if cells[i] = cell; cell != "" {
			end = i + 1
		}
	}
	return cells[:end]
}
