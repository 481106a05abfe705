package sheet

import (
	"bytes"
	"crypto/sha256"
	"encoding/csv"
	"fmt"
	"reflect"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"unicode/utf8"

	"golang.org/x/text/encoding/unicode"

	"farebox/billing/catalog"
)

// FuzzRead takes any file. What it gives can be stored, and does not depend on the encoding.
func FuzzRead(f *testing.F) {
	f.Add([]byte("name,email,plan,credits,key\nZoë,zoe@example.com,pro,\"1,200.00\"," + oldKey + "\n\"a\nb\",=\"007\"\n"))
	f.Add([]byte("Title\r\n\r\nAPI Key;E-Mail;key_sha256\r\n1e+20;\xe9@a.b;\\x00\r\n\"open"))
	f.Add([]byte("\xff\xfek\x00e\x00y\x00\n\x00a\x00b\x00"))
	f.Fuzz(func(t *testing.T, file []byte) {
		sheet, err := Read(bytes.NewReader(file))
		if err != nil {
			return
		}
		line := 1
		for _, row := range sheet.Rows {
			text := row.Name + row.Email + row.Plan + row.Key.Display
			if row.Line <= line || row.Credits < 0 || row.Credits > catalog.MaxCredits || !utf8.ValidString(text) || strings.Contains(text, "\x00") {
				t.Fatalf("after line %d comes %+v", line, row)
			}
			line = row.Line
		}
		if utf8.Valid(file) && !bytes.Contains(file, []byte{0}) {
			wide, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().Bytes(bytes.TrimPrefix(file, []byte("\uFEFF")))
			if again, err := Read(bytes.NewReader(wide)); err != nil || !reflect.DeepEqual(again, sheet) {
				t.Fatalf("%q reads as %+v, but in UTF-16 as %+v (%v)", file, sheet, again, err)
			}
		}
	})
}

// FuzzRow writes cells as a spreadsheet does. They come back or are reported, and leave the next row alone.
func FuzzRow(f *testing.F) {
	f.Add("Ada \"L\", Ltd;\n", "1 200,00", uint8(0))
	f.Add("=\"x\"", "12,34,567", uint8(2))
	zeroDecimals := regexp.MustCompile(`[.,](0{1,2}|0{4,})$`)
	f.Fuzz(func(t *testing.T, name, credits string, separator uint8) {
		if !utf8.ValidString(name+"|"+credits) || strings.Contains(name+credits, "\x00") {
			return
		}
		var file bytes.Buffer
		writer := csv.NewWriter(&file)
		writer.Comma = rune(",;\t"[separator%3])
		_ = writer.WriteAll([][]string{{"name", "email", "plan", "credits", "key", "key_sha256"}, {name, "", "", credits, oldKey}, {"Last", "a@b.c", "", "7"}})
		sheet := read(t, file.String())
		if len(sheet.Rows) != 2 || sheet.Rows[0].Key.Hash != sha256.Sum256([]byte(oldKey)) || sheet.Rows[1].Name != "Last" || sheet.Rows[1].Credits != 7 {
			t.Fatalf("%q reads as %+v", file.String(), sheet)
		}
		if strings.Contains(fmt.Sprint(sheet.Problems, sheet.Notes, sheet.Rows[0].Name), oldKey) {
			t.Fatalf("the key is shown in %+v", sheet)
		}
		if row := sheet.Rows[0]; row.HasCredits {
			digits := digitsOf(zeroDecimals.ReplaceAllString(trimmed([]string{credits})[0], ""))
			written, _ := strconv.ParseInt(digits, 10, 64)
			// Three zeros after a mark are decimals only where the mark cannot set off thousands.
			if row.Credits != written && (row.Credits*1000 != written || !regexp.MustCompile(`[.,]000\D*$`).MatchString(credits)) {
				t.Fatalf("%q reads as %d", credits, row.Credits)
			}
		}
	})
}
