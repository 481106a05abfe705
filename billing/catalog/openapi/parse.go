package openapi

import (
	"encoding/json"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"unicode/utf8"

	"farebox/billing/catalog"
)

// MaxBytes bounds a description as it is saved.
const MaxBytes = 32 << 20

func parse(description []byte) (*value, error) {
	if len(description) > MaxBytes {
		return nil, fmt.Errorf("the file is larger than %d MiB", MaxBytes>>20)
	}
	text := catalog.DecodeText(description)
	number := 0
	for line := range strings.Lines(text) {
		if number++; !utf8.ValidString(line) || strings.ContainsRune(line, 0) {
			return nil, fmt.Errorf("line %d: the text is not UTF-8 or UTF-16. Save the file as UTF-8", number)
		}
	}
	if !strings.HasPrefix(strings.TrimSpace(text), "{") {
		return parseYAML(text)
	}
	bad, isBad := errors.AsType[*json.SyntaxError](json.Unmarshal([]byte(text), new(struct{})))
	if !isBad {
		return readJSONText(text)
	}
	// YAML takes trailing commas and single quotes. It would also take a // comment, as part of the next key.
	if root, err := parseYAML(text); err == nil && !strings.Contains(bad.Error(), "'/'") {
		return root, nil
	}
	return nil, fmt.Errorf("line %d: this is not valid JSON: %w", 1+strings.Count(text[:min(int(bad.Offset), len(text))], "\n"), bad)
}

// readJSONText keeps the order of keys and every digit of a number.
func readJSONText(text string) (*value, error) {
	decoder := json.NewDecoder(strings.NewReader(text))
	decoder.UseNumber()
	return readJSON(decoder)
}

func readJSON(decoder *json.Decoder) (*value, error) {
	token, err := decoder.Token()
	if err != nil {
		return nil, err
	}
	switch token := token.(type) {
	case string:
		return textValue(token), nil
	case json.Number:
		return literalValue(token.String()), nil
	case bool:
		return literalValue(strconv.FormatBool(token)), nil
	case nil:
		return literalValue("null"), nil
	}
	v := &value{kind: listKind}
	if token == json.Delim('{') {
		v.kind = objectKind
	}
	for decoder.More() {
		var key json.Token
		if v.kind == objectKind {
			if key, err = decoder.Token(); err != nil {
				return nil, err
			}
		}
		child, err := readJSON(decoder)
		if err != nil {
			return nil, err
		}
		if name, isKey := key.(string); isKey {
			v.set(name, child)
		} else {
			v.items = append(v.items, child)
		}
	}
	_, err = decoder.Token()
	return v, err
}
