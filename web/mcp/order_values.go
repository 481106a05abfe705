package mcp

import (
	"encoding/json"
	"net/url"
	"strings"
)

// textsOf is a value as a request has it: one text, or one for each item of an array. Numbers keep their digits.
// Models often quote a number or leave a string's quotes out, and either does if its text is of the type.
func textsOf(value json.RawMessage, kind string) (texts []string, ok bool) {
	switch value[0] {
	case '{':
		compact, err := json.Marshal(value)
		return []string{string(compact)}, kind == "object" && err == nil
	case '[':
		var items []json.RawMessage
		if kind != "array" || json.Unmarshal(value, &items) != nil {
			return nil, false
		}
		for _, item := range items {
			text, isScalar := textOf(item)
			if !isScalar {
				return nil, false
			}
			texts = append(texts, text)
		}
		return texts, true
	}
	text, ok := textOf(value)
	isNumber := text != "" && strings.ContainsAny(text[:1], "-0123456789") && json.Valid([]byte(text))
	switch kind {
	case "integer":
		text = strings.TrimSuffix(text, ".0")
		ok = isNumber && !strings.ContainsAny(text, ".eE")
	case "number":
		ok = isNumber
	case "boolean":
		ok = text == "true" || text == "false"
	}
	return []string{text}, ok
}

func textOf(value json.RawMessage) (text string, isScalar bool) {
	switch value[0] {
	case '"':
		err := json.Unmarshal(value, &text)
		return text, err == nil
	case '{', '[', 'n':
		return "", false
	}
	return string(value), true
}

// addFields reads an argument that is a query or a form.
func addFields(to url.Values, argument string, value json.RawMessage) error {
	var fields map[string]json.RawMessage
	if value != nil && json.Unmarshal(value, &fields) != nil {
		return mistakef("The argument %q must be an object.", argument)
	}
	for name, field := range fields {
		if err := addField(to, argument, name, field); err != nil {
			return err
		}
	}
	return nil
}

func addField(to url.Values, argument, name string, field json.RawMessage) error {
	if string(field) == "null" {
		return nil
	}
	texts, ok := textsOf(field, "array")
	if !ok {
		return mistakef("In the argument %q, %.64q must be a string, a number, a boolean or a list of those.", argument, name)
	}
	to[name] = texts
	return nil
}
