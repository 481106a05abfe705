package catalog

import (
	"encoding/hex"
	"net/url"
	"slices"
	"strings"
)

const (
	// maxOddPathBytes bounds a path that has to be read in many ways.
	maxOddPathBytes = 8 << 10
	// maxDecodings is how many layers of escapes are searched for dot segments.
	maxDecodings = 4
)

// leniency is a set of the liberties that servers take with a path.
type leniency uint8

const (
	ignoreCase leniency = 1 << iota
	ignoreTrailingSlash
	mergeSlashes
	cutParams        // /a;x=1/b is /a/b
	cutDecodedParams // and so is /a%3Bx=1/b
	splitEncodedSlash
	splitBackslash
	decodeTwice

	strict leniency = 0
	// routeLeniencies change how routes read, as well as paths.
	routeLeniencies = ignoreCase | ignoreTrailingSlash
)

// inspectPath refuses what is never safe, and returns the leniencies that could
// change how the path reads.
func inspectPath(path string) (leniency, error) {
	oddities, plain := strict, true
	for i := 1; i < len(path); i++ {
		switch b := path[i]; {
		case 'A' <= b && b <= 'Z':
			oddities |= ignoreCase
		case b == '%' || b == ';' || b == '\\' || b < ' ' || b >= 0x7F, path[i-1] == '/' && (b == '/' || b == '.'):
			plain = false
		}
	}
	if len(path) > 1 && path[len(path)-1] == '/' {
		oddities |= ignoreTrailingSlash
	}
	if plain {
		return oddities, nil
	}
	return inspectOddPath(path)
}

func inspectOddPath(path string) (leniency, error) {
	if len(path) > maxOddPathBytes {
		return strict, ambiguousPath("The path is too long.")
	}
	once, err := url.PathUnescape(path)
	switch {
	case err != nil:
		return strict, ambiguousPath("The path has a % that starts no valid escape.")
	case hasControl(once):
		return strict, ambiguousPath("The path holds a control character.")
	case hasDotSegment(once):
		return strict, ambiguousPath("The path has a . or .. segment.")
	}
	twice := unescapeLeniently(once)
	oddities := ignoreCase
	for _, check := range [...]struct {
		applies bool
		adds    leniency
	}{
		{twice != once, decodeTwice},
		{strings.HasSuffix(twice, "/"), ignoreTrailingSlash},
		{strings.Contains(twice, "//"), mergeSlashes},
		{strings.Count(twice, "/") > strings.Count(path, "/"), splitEncodedSlash},
		{strings.Contains(twice, `\`), splitBackslash | mergeSlashes | ignoreTrailingSlash},
		{strings.Contains(path, ";"), cutParams | mergeSlashes | ignoreTrailingSlash},
		{strings.Count(twice, ";") > strings.Count(path, ";"), cutDecodedParams | mergeSlashes | ignoreTrailingSlash},
	} {
		if check.applies {
			oddities |= check.adds
		}
	}
	return oddities, nil
}

// readPath appends the decoded segments that a server with these leniencies sees.
func readPath(segments []string, path string, reading leniency) []string {
	for part := range strings.SplitSeq(path[1:], "/") {
		if reading&cutParams != 0 {
			part, _, _ = strings.Cut(part, ";")
		}
		if part = unescapeLeniently(part); reading&decodeTwice != 0 {
			part = unescapeLeniently(part)
		}
		for {
			end := indexSeparator(part, reading)
			piece := part[:end]
			if reading&cutDecodedParams != 0 {
				piece, _, _ = strings.Cut(piece, ";")
			}
			segments = append(segments, piece)
			if end == len(part) {
				break
			}
			part = part[end+1:]
		}
	}
	if reading&mergeSlashes != 0 {
		last := segments[len(segments)-1]
		segments = append(slices.DeleteFunc(segments[:len(segments)-1], func(s string) bool { return s == "" }), last)
	}
	for reading&ignoreTrailingSlash != 0 && len(segments) > 1 && segments[len(segments)-1] == "" {
		segments = segments[:len(segments)-1]
	}
	return segments
}

// indexSeparator returns where a decoded segment splits, or its length.
func indexSeparator(part string, reading leniency) int {
	if reading&(splitEncodedSlash|splitBackslash) != 0 {
		for i := range len(part) {
			if part[i] == '/' && reading&splitEncodedSlash != 0 || part[i] == '\\' && reading&splitBackslash != 0 {
				return i
			}
		}
	}
	return len(part)
}

func hasDotSegment(path string) bool {
	for range maxDecodings {
		path = unescapeLeniently(path)
	}
	for part := range strings.FieldsFuncSeq(path, func(r rune) bool { return r == '/' || r == '\\' }) {
		if part, _, _ = strings.Cut(part, ";"); part == "." || part == ".." {
			return true
		}
	}
	return false
}

func hasControl(text string) bool {
	return strings.ContainsFunc(text, func(r rune) bool { return r < ' ' || r == 0x7F })
}

// unescapeLeniently keeps a % that starts no escape, as many servers do.
func unescapeLeniently(text string) string {
	if strings.IndexByte(text, '%') < 0 {
		return text
	}
	decoded := make([]byte, 0, len(text))
	for i := 0; i < len(text); i++ {
		if text[i] == '%' && i+2 < len(text) {
			if longer, err := hex.AppendDecode(decoded, []byte(text[i+1:i+3])); err == nil {
				decoded = longer
				i += 2
				continue
			}
		}
		decoded = append(decoded, text[i])
	}
	return string(decoded)
}
