package sheet

import (
	"bytes"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

// decode returns the file as UTF-8, with "\n" at the end of each line.
func (r *reader) decode(raw []byte) (string, error) {
	if bytes.HasPrefix(raw, []byte("PK\x03\x04")) || bytes.HasPrefix(raw, []byte("\xd0\xcf\x11\xe0")) {
		return "", refuse("The file is a workbook or an archive. Save the sheet as CSV.")
	}
	found := encodingOf(raw)
	decoded, err := found.NewDecoder().Bytes(raw)
	if err != nil || bytes.IndexByte(decoded, 0) >= 0 {
		return "", refuse("The file is not text in UTF-8, UTF-16 or Windows-1252. Save it as CSV in UTF-8.")
	}
	text := strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n").Replace(string(decoded))
	if found == charmap.Windows1252 {
		if at := otherScriptAt(text); at >= 0 {
			return "", refuse(`The file is not UTF-8, and line %d is not Windows-1252 either, so its names would be garbled. `+
				`Save it as UTF-8: in Excel as "CSV UTF-8", or in LibreOffice with the character set "Unicode (UTF-8)".`, 1+strings.Count(text[:at], "\n"))
		}
		r.Notes = append(r.Notes, "The file is not UTF-8, so it was read as Windows-1252. If its names are not Western European, save it as UTF-8.")
	}
	return text, nil
}

// otherScriptAt finds where text that was read as Windows-1252 plainly is not, or returns -1. Western words mix
// their accented letters with ASCII, while the words of other scripts have none, and use bytes that Windows-1252 lacks.
func otherScriptAt(text string) int {
	const longestWesternRun = 3 // as in the Icelandic "þýðing"
	run := 0
	for at, r := range text {
		switch {
		case r == utf8.RuneError:
			return at
		case r < utf8.RuneSelf, strings.ContainsRune("\u00a0«»„“”‘’–—…•", r): // a word ends at these too
			run = 0
		default:
			if run++; run > longestWesternRun {
				return at
			}
		}
	}
	return -1
}

func encodingOf(raw []byte) encoding.Encoding {
	// With no byte-order mark, UTF-16 shows in the zero that goes with each letter of the header.
	var zeros [2]int
	start := raw[:min(len(raw), 1024)]
	for i, b := range start {
		if b == 0 {
			zeros[i%2]++
		}
	}
	switch {
	case bytes.HasPrefix(raw, []byte("\xfe\xff")), zeros[0] > len(start)/8:
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	case bytes.HasPrefix(raw, []byte("\xff\xfe")), zeros[1] > len(start)/8:
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case bytes.HasPrefix(raw, []byte("\xef\xbb\xbf")), isMostlyUTF8(raw):
		return unicode.UTF8BOM
	}
	return charmap.Windows1252
}

// isMostlyUTF8 keeps one stray byte from garbling every other name. Its own row is reported.
func isMostlyUTF8(raw []byte) bool {
	balance := 0
	for len(raw) > 0 {
		r, size := utf8.DecodeRune(raw)
		if size > 1 {
			balance++
		} else if r == utf8.RuneError {
			balance--
		}
		raw = raw[size:]
	}
	return balance >= 0
}
