package openapi

import (
	"bytes"
	"encoding/json"
	"fmt"
	"net/url"
	"strconv"
	"strings"
	"unicode"

	"farebox/billing/catalog"
)

// exampleWriter stops once it has more than an example may, since YAML's aliases can make a short text a vast value.
type exampleWriter struct {
	bytes.Buffer
	steps int
}

func (w *exampleWriter) isFull() bool {
	w.steps++
	return max(w.Len(), w.steps/4) > catalog.MaxExampleBody
}

func (w *exampleWriter) result() (text string, fits bool) {
	if w.isFull() {
		return "", false
	}
	return w.String(), true
}

func compactJSON(v *value) (text string, fits bool) {
	var w exampleWriter
	w.json(v)
	return w.result()
}

func indentedJSON(v *value) (text string, fits bool) {
	text, fits = compactJSON(v)
	var indented exampleWriter
	if fits && json.Indent(&indented.Buffer, []byte(text), "", "  ") == nil && !indented.isFull() {
		return indented.String(), true
	}
	return text, fits
}

func (w *exampleWriter) json(v *value) {
	switch {
	case w.isFull():
	case v == nil:
		w.WriteString("null")
	case v.kind == literalKind:
		w.WriteString(v.text)
	case v.kind == textKind:
		w.jsonText(v.text)
	case v.kind == listKind:
		w.WriteByte('[')
		for i, item := range v.items {
			if i > 0 {
				w.WriteByte(',')
			}
			w.json(item)
		}
		w.WriteByte(']')
	default:
		w.WriteByte('{')
		for i, key := range v.keys {
			if i > 0 {
				w.WriteByte(',')
			}
			w.jsonText(key)
			w.WriteByte(':')
			w.json(v.byKey[key])
		}
		w.WriteByte('}')
	}
}

// jsonText differs from encoding/json in escaping every character that a catalog cannot hold.
func (w *exampleWriter) jsonText(text string) {
	w.WriteByte('"')
	for _, r := range text {
		switch {
		case w.Len() > catalog.MaxExampleBody:
			return
		case r == '"' || r == '\\' || r == '\n' || r == '\t':
			w.WriteString(strconv.Quote(string(r))[1:3])
		case r <= 0xFFFF && !unicode.IsPrint(r):
			fmt.Fprintf(w, `\u%04x`, r)
		default:
			w.WriteRune(r)
		}
	}
	w.WriteByte('"')
}

func formText(v *value) (text string, fits bool) {
	var w exampleWriter
	for name, field := range v.fields() {
		w.form(url.QueryEscape(name), field)
	}
	return w.result()
}

// form nests with brackets, as servers that take nested forms expect.
func (w *exampleWriter) form(name string, v *value) {
	switch {
	case w.isFull() || v.isNull():
	case v.kind == objectKind:
		for key, field := range v.fields() {
			w.form(name+"["+url.QueryEscape(key)+"]", field)
		}
	case v.kind == listKind:
		for i, item := range v.items {
			if item.is(objectKind) {
				w.form(name+"["+strconv.Itoa(i)+"]", item)
			} else {
				w.form(name, item)
			}
		}
	default:
		if w.Len() > 0 {
			w.WriteByte('&')
		}
		w.WriteString(name + "=" + url.QueryEscape(v.text))
	}
}

// exampleText keeps the tabs that printable would not.
func exampleText(text string) string {
	cells := strings.Split(text, "\t")
	for i := range cells {
		cells[i] = printable(cells[i])
	}
	return strings.TrimSpace(strings.Join(cells, "\t"))
}
