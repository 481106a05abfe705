package catalog

import (
	"cmp"
	"encoding/json"
	"regexp"
	"strings"
)

const maxPhraseBytes = 4096

// mention is $name, ${name}, an unclosed ${, or $$ for a dollar sign.
var mention = regexp.MustCompile(`\$(?:\$|\{[^}]*\}?|[A-Za-z_]\w*(?:\.[\w-]+)*)`)

// phrase is text with variables in it.
type phrase []variable

func (v vocabulary) phrase(text string) (phrase, error) {
	if _, err := textUpTo(maxPhraseBytes)(text); err != nil {
		return nil, err
	}
	parts := phrase{}
	addText := func(text string) {
		if text != "" {
			parts = append(parts, func(*Facts) value { return textValue(text) })
		}
	}
	done := 0
	for _, at := range mention.FindAllStringIndex(text, -1) {
		addText(text[done:at[0]])
		name := text[at[0]+1 : at[1]]
		if done = at[1]; name == "$" {
			addText(name)
			continue
		}
		if braced, isBraced := strings.CutPrefix(name, "{"); isBraced {
			if name, isBraced = strings.CutSuffix(braced, "}"); !isBraced {
				return nil, &mistake{"a ${ is not closed", "Add the }, and put the text in quotes."}
			}
		}
		found, err := v.find(strings.TrimSpace(name))
		if err != nil {
			return nil, err
		}
		parts = append(parts, found)
	}
	addText(text[done:])
	return parts, nil
}

// say gives a lone variable's value with its type, and anything else as text.
// The result is known only if every variable is.
func (p phrase) say(f *Facts) value {
	if len(p) == 1 {
		return p[0](f)
	}
	var text strings.Builder
	known := true
	for _, part := range p {
		said := part(f)
		if known = known && said.known; said.known {
			text.WriteString(said.text)
		}
	}
	return value{text: text.String(), known: known}
}

// shape is JSON with variables in it. Values are encoded one by one and never read again,
// so no text can add to the structure or be taken for a variable.
type shape func(out []byte, f *Facts) []byte

// shapeReader turns YAML into shapes.
type shapeReader struct {
	*decoder
	variables vocabulary
	// items are the variables inside a for_each, or nil where there can be none.
	items vocabulary
}

func (r shapeReader) read(n *node) shape {
	switch {
	case n.kind == listNode:
		return r.list(n)
	case n.kind == mappingNode && n.child("for_each") != nil:
		return r.forEach(n)
	case n.kind == mappingNode:
		return r.mapping(n)
	case n.kind != scalarNode:
		return literal("null")
	case !n.isText:
		text := strings.ToLower(n.text)
		if !json.Valid([]byte(text)) {
			r.problems.add(n.line, quoted(n.text)+" is not a number that JSON has", "Write it in plain digits, or put it in quotes to make it text.")
		}
		return literal(text)
	}
	words, err := r.variables.phrase(n.text)
	if err != nil {
		r.report(n.line, cmp.Or(n.key, "body"), err)
	}
	return func(out []byte, f *Facts) []byte {
		switch said := words.say(f); {
		case len(words) == 1 && !said.known:
			return append(out, "null"...)
		case said.bare:
			return append(out, said.text...)
		default:
			return appendJSONText(out, said.text)
		}
	}
}

func literal(text string) shape {
	return func(out []byte, _ *Facts) []byte { return append(out, text...) }
}

func appendJSONText(out []byte, text string) []byte {
	encoded, _ := json.Marshal(text) // a string always can be
	return append(out, encoded...)
}

func (r shapeReader) list(n *node) shape {
	items := make([]shape, len(n.children))
	for i, child := range n.children {
		items[i] = r.read(child)
	}
	return joined('[', items, ']')
}

func (r shapeReader) mapping(n *node) shape {
	members := make([]shape, len(n.children))
	for i, child := range n.children {
		name, member := append(appendJSONText(nil, child.key), ':'), r.read(child)
		members[i] = func(out []byte, f *Facts) []byte { return member(append(out, name...), f) }
	}
	return joined('{', members, '}')
}

func joined(opening byte, parts []shape, closing byte) shape {
	return func(out []byte, f *Facts) []byte {
		out = append(out, opening)
		for i, part := range parts {
			if i > 0 {
				out = append(out, ',')
			}
			out = part(out, f)
		}
		return append(out, closing)
	}
}

// forEach makes a list with an item for each operation that the account has called.
func (r shapeReader) forEach(n *node) shape {
	if r.items == nil {
		r.problems.add(n.line, "for_each cannot be used here", "Use it in an operation's answer, and not inside another for_each.")
		return literal("null")
	}
	item, top := literal("null"), int64(maxOperations)
	r.object(n, func(f *fields) {
		optional(f, "for_each", new(string), oneOf("$usage.operations"))
		optional(f, "top", &top, wholeBetween(1, maxOperations))
		if found := f.require("item", "item: {name: $item.operation, calls: $item.calls}"); found != nil {
			item = shapeReader{decoder: r.decoder, variables: r.items}.read(found)
		}
	})
	return func(out []byte, f *Facts) []byte {
		var items []shape
		for i := range min(int(top), len(f.Usage.Operations)) {
			items = append(items, func(out []byte, f *Facts) []byte {
				f.item = &f.Usage.Operations[i]
				return item(out, f)
			})
		}
		return joined('[', items, ']')(out, f)
	}
}
