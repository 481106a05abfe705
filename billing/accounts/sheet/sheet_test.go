package sheet

import (
	"crypto/sha256"
	"fmt"
	"reflect"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/korean"
	"golang.org/x/text/encoding/simplifiedchinese"
	"golang.org/x/text/encoding/unicode"
)

const oldKey = "old_4f9c2b7e1a8d3c6f5e0b9a7d"

func read(t *testing.T, text string) Sheet {
	t.Helper()
	sheet, err := Read(strings.NewReader(text))
	if err != nil {
		t.Fatal(err)
	}
	return sheet
}

func TestEveryWayOfSavingGivesTheSameRows(t *testing.T) {
	plain := "name,email,plan,credits,key\nZoë €,zoe@example.com,,1200," + oldKey + "\n"
	encoded := func(as encoding.Encoding) string {
		text, _ := as.NewEncoder().String(strings.ReplaceAll(plain, "\n", "\r\n"))
		return text
	}
	for name, text := range map[string]string{
		"plain": plain, "BOM": encoded(unicode.UTF8BOM), "1252": encoded(charmap.Windows1252),
		"UTF-16LE": encoded(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)), "UTF-16BE, no BOM": encoded(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)),
		"semicolons": strings.ReplaceAll(plain, ",", ";"), "tabs": strings.ReplaceAll(plain, ",", "\t"), "CR": strings.ReplaceAll(plain, "\n", "\r"),
		"untidy": "Our \"customers\", by email\n;;\n\n API Key ;Notes;CREDITS;E-Mail;Name;\n;;;;\n" + oldKey + " ;\"a;\nb\";1.200,00; zoe@example.com;Zoë €;\n\n",
	} {
		sheet := read(t, text)
		want := Row{Line: 2, Name: "Zoë €", Email: "zoe@example.com", Credits: 1200, HasCredits: true, Key: Key{sha256.Sum256([]byte(oldKey)), "old...9a7d"}}
		if name == "untidy" {
			want.Line = 6
		}
		if len(sheet.Problems) > 0 || !reflect.DeepEqual(sheet.Rows, []Row{want}) {
			t.Errorf("%s: %+v", name, sheet)
		}
	}
}

func TestAnotherScriptsCodePageIsRefused(t *testing.T) {
	saved := func(as encoding.Encoding, name string) string {
		text, err := as.NewEncoder().String("name,email\r\nAcme,a@example.com\r\n" + name + ",b@example.com\r\n")
		if err != nil {
			t.Fatal(err)
		}
		return text
	}
	for name, as := range map[string]encoding.Encoding{
		"ООО Ромашка": charmap.Windows1251, "Вектор": charmap.KOI8R, "Αθήνα": charmap.Windows1253, "株式会社サンプル": japanese.ShiftJIS,
		"東京商事": japanese.EUCJP, "한국상사": korean.EUCKR, "北京科技": simplifiedchinese.GBK,
	} {
		if _, err := Read(strings.NewReader(saved(as, name))); err == nil || !strings.Contains(err.Error(), "line 3") || !strings.Contains(err.Error(), "CSV UTF-8") {
			t.Errorf("%s: %v", name, err)
		}
	}
	for _, name := range []string{"Þýðing ehf.", "Größe & Söhne", "«Été» – Conceição", "Jäätelö Oy ®"} {
		if got := read(t, saved(charmap.Windows1252, name)).Rows[1].Name; got != name {
			t.Errorf("%s: got %s", name, got)
		}
	}
}

func TestNumbersThatHaveOneReading(t *testing.T) {
	for text, want := range map[string]int64{
		"0": 0, "+7": 7, "500.00": 500, "500,0": 500, "1 234": 1234, "1'234": 1234, "1,234.00": 1234, "1.234.567": 1234567, "1,00,000": 100000, "1000.000": 1000,
	} {
		if got, cause := readCredits(text); got != want || cause != "" {
			t.Errorf("%s: got %d, %s", text, got, cause)
		}
	}
}

func TestEveryBadRowHasItsLineAndCauseAndNoKey(t *testing.T) {
	rows := []struct{ row, cause string }{
		{";a@b.c;1,234;;", "two ways"}, {";a@b.c;1.000;;", "two ways"}, {";a@b.c;1,5;;", "fraction"}, {";a@b.c;-5;;", "negative"},
		{";a@b.c;1E+06;;", "scientific"}, {";a@b.c;1000000000001;;", "at most"}, {";a@b.c;" + oldKey + ";;", "whole number"},
		{";;;1,23457E+19;", "into a number"}, {";;;12345678901234500000;", "into a number"}, {";;;;1.2E+63", "into a number"},
		{";;;NULL;", "having none"}, {";;;sk_...abcd;", "masked"}, {";;;" + oldKey + " b;", "a space"}, {";;;;" + oldKey, "64 hex"},
		{";;;" + oldKey + ";" + strings.Repeat("a", 64), "not the SHA-256"}, {oldKey + ";;;" + oldKey + ";", "holds the key"},
		{"Total;;5;;", "neither"}, {"a;b;c;d;e;" + oldKey, "6 cells"}, {"é\xff;a@b.c", "encoding"}, {`"Open;;;` + oldKey, "never closed"},
	}
	text := "name;email;credits;key;key_sha256\n"
	for _, each := range rows {
		text += each.row + "\n"
	}
	sheet := read(t, text)
	if len(sheet.Problems) != len(rows) || strings.Contains(fmt.Sprint(sheet), oldKey) {
		t.Fatalf("%+v", sheet)
	}
	for i, problem := range sheet.Problems {
		if problem.Line != i+2 || !strings.Contains(problem.Cause, rows[i].cause) {
			t.Errorf("%s: %+v", rows[i].row, problem)
		}
	}
}

func TestAFileThatCannotBeUsedSaysWhy(t *testing.T) {
	for text, want := range map[string]string{
		"": "empty", "email\n,\n": "no rows", "Ada," + oldKey: "No header", "key,email,KEY\na,b,c": "key twice", "PK\x03\x04": "workbook",
		"email\nada@example.com\x00\n": "not text",
	} {
		if _, err := Read(strings.NewReader(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: %v", text, err)
		}
	}
	if _, err := Read(strings.NewReader(strings.Repeat("x", MaxBytes+1))); err == nil || !strings.Contains(err.Error(), Limits) {
		t.Errorf("too large: %v", err)
	}
}

func TestAShortKeyShowsLittle(t *testing.T) {
	for key, want := range map[string]string{"abc": "...", "abcdefgh": "a...h", strings.Repeat("ab", 50): "abababab...abab"} {
		if got := display(key); got != want {
			t.Errorf("%s: got %s", key, got)
		}
	}
}
