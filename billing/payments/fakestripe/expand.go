package fakestripe

import (
	"encoding/json"
	"slices"
	"strings"
)

// fieldKind returns the kind of object that a field leads to, or "" if it cannot be expanded.
func fieldKind(kind, field string) string {
	if element, isList := strings.CutPrefix(kind, "list of "); isList {
		if field == "data" {
			return element
		}
		return ""
	}
	var fields []string
	switch kind {
	case "customer":
		fields = []string{"invoice_settings"}
	case "invoice_settings":
		fields = []string{"default_payment_method"}
	case "payment_method":
		fields = []string{"customer"}
	case "price":
		fields = []string{"product"}
	case "session":
		fields = []string{"customer", "payment_intent", "setup_intent"}
	case "payment_intent":
		fields = []string{"customer", "latest_charge", "payment_method", "invoice"}
	case "setup_intent":
		fields = []string{"customer", "payment_method"}
	case "charge":
		fields = []string{"customer", "payment_intent", "invoice"}
	case "refund", "dispute":
		fields = []string{"charge", "payment_intent"}
	case "subscription":
		fields = []string{"customer", "default_payment_method", "latest_invoice"}
	case "invoice":
		fields = []string{"customer", "charge", "payment_intent", "subscription", "default_payment_method"}
	case "invoiceitem":
		fields = []string{"customer", "invoice", "subscription"}
	}
	if !slices.Contains(fields, field) {
		return ""
	}
	return strings.TrimPrefix(strings.TrimPrefix(field, "latest_"), "default_")
}

func (p *params) expansions(kind string) (paths [][]string) {
	for _, dotted := range p.array("expand") {
		path, reached := strings.Split(dotted, "."), kind
		for _, field := range path {
			reached = fieldKind(reached, field)
		}
		if reached == "" || len(path) > 4 {
			p.fail(invalid("expand", "This property cannot be expanded (%s).", dotted))
		}
		paths = append(paths, path)
	}
	return paths
}

// expand replaces each id along the path with its object.
func (s *Server) expand(value json.RawMessage, path []string) json.RawMessage {
	if value[0] == '"' {
		value = encode(s.anyObject(strings.Trim(string(value), `"`)))
	}
	if len(path) == 0 {
		return value
	}
	var rows []json.RawMessage
	if value[0] == '[' && json.Unmarshal(value, &rows) == nil {
		for i := range rows {
			rows[i] = s.expand(rows[i], path)
		}
		return encode(rows)
	}
	var fields map[string]json.RawMessage
	if json.Unmarshal(value, &fields) != nil || fields[path[0]] == nil {
		return value
	}
	fields[path[0]] = s.expand(fields[path[0]], path[1:])
	return encode(fields)
}

func (s *Server) anyObject(id string) any {
	switch prefix, _, _ := strings.Cut(id, "_"); {
	case s.products.byID[id] != nil:
		return s.products.byID[id]
	case prefix == "cus":
		return s.customers.byID[id]
	case prefix == "pm":
		return s.methods.byID[id]
	case prefix == "pi":
		return s.intents.byID[id]
	case prefix == "seti":
		return s.setups.byID[id]
	case prefix == "ch":
		return s.charges.byID[id]
	case prefix == "sub":
		return s.subscriptions.byID[id]
	default:
		return s.invoices.byID[id]
	}
}
