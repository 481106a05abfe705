package catalog

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"strings"
	"unicode"
	"unicode/utf16"
	"unicode/utf8"
)

// MaxSourceBytes bounds a catalog file, both as saved and as UTF-8.
const MaxSourceBytes = 4 << 20

const (
	byteOrderMark = "\uFEFF"
	saveAsUTF8    = "Save the file as UTF-8."
)

// decodeSource gives the same text for every way in which editors save a file.
func decodeSource(source []byte, problems *Problems) string {
	if order := utf16Order(source); order != nil && len(source) <= MaxSourceBytes {
		source = fromUTF16(source, order)
	}
	if len(source) > MaxSourceBytes {
		problems.add(1, fmt.Sprintf("the file is larger than %d MiB", MaxSourceBytes>>20),
			"Check that this is the right file, or shorten its descriptions.")
		return ""
	}
	text := plainText(source)
	number := 0
	for line := range strings.Lines(text) {
		number++
		if !utf8.ValidString(line) {
			problems.add(number, "the text is not valid UTF-8 or UTF-16", saveAsUTF8)
			break
		}
		if i := strings.IndexFunc(line, isForbiddenControl); i >= 0 {
			r, _ := utf8.DecodeRuneInString(line[i:])
			problems.add(number, fmt.Sprintf("the text holds the control character %U", r), "Remove it. "+saveAsUTF8)
			break
		}
	}
	return text
}

// DecodeText reads a file that was saved as UTF-8 or UTF-16. The result is valid UTF-8 only if the file was sound.
func DecodeText(source []byte) string {
	if order := utf16Order(source); order != nil {
		source = fromUTF16(source, order)
	}
	return plainText(source)
}

func plainText(source []byte) string {
	return strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(strings.TrimLeft(string(source), byteOrderMark))
}

func isForbiddenControl(r rune) bool { return unicode.IsControl(r) && r != '\n' && r != '\t' }

// utf16Order needs no BOM: UTF-8 text has no zero bytes, while each ASCII
// character in UTF-16 has one, always on the same side.
func utf16Order(source []byte) binary.ByteOrder {
	var zeros [2]int
	head := source[:min(len(source), 4096)]
	for i, b := range head {
		if b == 0 {
			zeros[i%2]++
		}
	}
	switch {
	case bytes.HasPrefix(source, []byte{0xFF, 0xFE}):
		return binary.LittleEndian
	case bytes.HasPrefix(source, []byte{0xFE, 0xFF}):
		return binary.BigEndian
	case max(zeros[0], zeros[1]) <= len(head)/16:
		return nil
	case zeros[1] > zeros[0]:
		return binary.LittleEndian
	}
	return binary.BigEndian
}

// fromUTF16 ends with an invalid byte where the source is broken, so that the
// UTF-8 check reports the line.
func fromUTF16(source []byte, order binary.ByteOrder) []byte {
	const invalid = 0xFF
	text := make([]byte, 0, len(source)/2)
	for len(source) >= 2 {
		r := rune(order.Uint16(source))
		source = source[2:]
		if utf16.IsSurrogate(r) {
			if len(source) < 2 {
				return append(text, invalid)
			}
			if r = utf16.DecodeRune(r, rune(order.Uint16(source))); r == unicode.ReplacementChar {
				return append(text, invalid)
			}
			source = source[2:]
		}
		text = utf8.AppendRune(text, r)
	}
	if len(source) > 0 {
		return append(text, invalid)
	}
	return text
}
