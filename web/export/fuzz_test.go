package export

import (
	"encoding/csv"
	"strings"
	"testing"
)

// FuzzText reads an export back with each separator that a spreadsheet may be set to. No cell may start a formula.
func FuzzText(f *testing.F) {
	for _, seed := range []string{"=1+1", "a;\"@b", " \t-1\r\n+2", "é\xff,＝1"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if got, want := strings.ReplaceAll(Text(text).text, "'", ""), strings.ReplaceAll(string([]rune(text)), "'", ""); got != want {
			t.Fatalf("%q became %q", text, got)
		}
		sheet := newSheet([]string{"a", "b"})
		sheet.Row(Text(text), Text(text))
		sheet.rows.Flush()
		for _, separator := range ",;\t" {
			reader := csv.NewReader(strings.NewReader(sheet.text.String()))
			reader.Comma, reader.LazyQuotes, reader.FieldsPerRecord = separator, true, -1
			rows, err := reader.ReadAll()
			if err != nil {
				t.Fatal(err)
			}
			for _, row := range rows {
				for _, cell := range row {
					if strings.IndexAny(strings.TrimSpace(cell), "=+-@") == 0 {
						t.Fatalf("%q, split at %q, has the formula %q", text, separator, cell)
					}
				}
			}
		}
	})
}
