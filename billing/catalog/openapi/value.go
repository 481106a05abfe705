package openapi

import (
	"iter"
	"net/url"
	"strconv"
	"strings"
)

type kind int

const (
	textKind    kind = iota
	literalKind      // a number, a boolean or null, as JSON writes it
	listKind
	objectKind
)

// value is a part of the description. Nil is one that is absent, and reading
// a value as another kind gives nothing, so that no fault needs a check of its own.
type value struct {
	kind  kind
	text  string
	items []*value
	keys  []string
	byKey map[string]*value
}

func textValue(text string) *value    { return &value{kind: textKind, text: text} }
func literalValue(text string) *value { return &value{kind: literalKind, text: text} }

func (v *value) is(k kind) bool { return v != nil && v.kind == k }

func (v *value) isNull() bool { return v == nil || v.kind == literalKind && v.text == "null" }

// set lets the last of a repeated key win, as most readers do.
func (v *value) set(key string, child *value) {
	if v.byKey == nil {
		v.byKey = map[string]*value{}
	}
	if _, repeated := v.byKey[key]; !repeated {
		v.keys = append(v.keys, key)
	}
	v.byKey[key] = child
}

// get returns nil for a null too.
func (v *value) get(key string) *value {
	if v == nil || v.byKey[key].isNull() {
		return nil
	}
	return v.byKey[key]
}

func (v *value) scalar() string {
	if v.isNull() {
		return ""
	}
	return v.text
}

func (v *value) str(key string) string { return strings.TrimSpace(v.get(key).scalar()) }

func (v *value) flag(key string) bool {
	text := strings.ToLower(v.str(key))
	return text == "true" || text == "yes" || text == "on"
}

func (v *value) list() []*value {
	if v == nil {
		return nil
	}
	return v.items
}

// first is the first item that is not null.
func (v *value) first() *value {
	for _, item := range v.list() {
		if !item.isNull() {
			return item
		}
	}
	return nil
}

func (v *value) names() []string {
	if v == nil {
		return nil
	}
	return v.keys
}

func (v *value) fields() iter.Seq2[string, *value] {
	return func(yield func(string, *value) bool) {
		for _, key := range v.names() {
			if !yield(key, v.byKey[key]) {
				return
			}
		}
	}
}

// resolve follows references within the file. One that leads nowhere gives nil, and a note.
func (c *converter) resolve(v *value, notes *notes) *value {
	const maxHops = 32
	for range maxHops {
		if !v.get("$ref").is(textKind) {
			return v
		}
		reference := v.str("$ref")
		pointer, isLocal := strings.CutPrefix(reference, "#")
		if !isLocal {
			notes.add("%s is in another file, which was not read. Bundle the description into one file to keep it.", quoted(withoutSecrets(reference)))
			return nil
		}
		if v = c.root.at(pointer); v == nil {
			notes.add("The reference %s leads nowhere.", quoted(reference))
			return nil
		}
	}
	notes.add("The reference %s leads round in a circle.", quoted(v.str("$ref")))
	return nil
}

// at follows a JSON pointer, as a URL's fragment has it.
func (v *value) at(pointer string) *value {
	if plain, err := url.PathUnescape(pointer); err == nil {
		pointer = plain
	}
	for step := range strings.SplitSeq(strings.TrimPrefix(pointer, "/"), "/") {
		if i, err := strconv.Atoi(step); err == nil && i >= 0 && i < len(v.list()) {
			v = v.items[i]
		} else {
			v = v.get(strings.ReplaceAll(strings.ReplaceAll(step, "~1", "/"), "~0", "~"))
		}
	}
	return v
}

func withoutSecrets(reference string) string {
	address, err := url.Parse(reference)
	if err != nil || address.Host == "" {
		return reference
	}
	address.User, address.RawQuery = nil, ""
	return address.String()
}
