package mcp

import (
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"golang.org/x/net/http/httpguts"

	"farebox/billing/catalog"
	"farebox/web/describe"
	"farebox/web/gateway"
)

// maxHeadBytes bounds the path, query and headers that arguments make, as the server bounds an HTTP call's.
const maxHeadBytes = 64 << 10

// mistake is what is wrong with the arguments, in words for the agent.
type mistake string

func (m mistake) Error() string { return string(m) }

func mistakef(format string, values ...any) error { return mistake(fmt.Sprintf(format, values...)) }

// order turns arguments into an ordinary request. That it reaches this operation is for the gateway to check.
func (in *inputs) order(raw json.RawMessage) (gateway.Order, error) {
	order := gateway.Order{Operation: in.operation.Name, Header: http.Header{}}
	given, err := in.read(raw)
	if err != nil {
		return order, err
	}
	inPath, query := map[string]string{}, url.Values{}
	for _, parameter := range in.parameters {
		if err := parameter.place(given[parameter.argument], inPath, query, order.Header); err != nil {
			return order, err
		}
	}
	if err := addFields(query, in.query, given[in.query]); err != nil {
		return order, err
	}
	key := input{Parameter: catalog.Parameter{Name: "Idempotency-Key", In: catalog.InHeader, Type: "string"}, argument: in.idempotencyKey}
	if err := key.place(given[in.idempotencyKey], nil, nil, order.Header); err != nil {
		return order, err
	}
	if body := given[in.body]; body != nil {
		if err := in.encodeBody(&order, body); err != nil {
			return order, err
		}
	}
	route, err := in.chooseRoute(given, inPath)
	if err != nil {
		return order, err
	}
	order.Method = route.Method
	if order.URL, err = url.ParseRequestURI(route.Fill(inPath)); err != nil {
		return order, mistake("The arguments make no valid path.")
	}
	if len(order.URL.Path)+sizeOf(query)+sizeOf(order.Header) > maxHeadBytes {
		return order, mistakef("The path, query and headers can have at most %s together.", describe.Size(maxHeadBytes))
	}
	order.URL.RawQuery = query.Encode()
	return order, nil
}

// read refuses an argument that the tool lacks, rather than charge for a call that ignores it. Null stands for absent.
func (in *inputs) read(raw json.RawMessage) (given map[string]json.RawMessage, _ error) {
	if len(raw) > 0 && json.Unmarshal(raw, &given) != nil {
		return nil, mistake("The arguments must be a JSON object.")
	}
	maps.DeleteFunc(given, func(_ string, value json.RawMessage) bool { return string(value) == "null" })
	for _, name := range slices.Sorted(maps.Keys(given)) {
		if in.schema.Properties[name] == nil {
			return nil, mistakef("There is no argument %.64q. This tool takes %s.", name, describe.List(slices.Sorted(maps.Keys(in.schema.Properties)), "and"))
		}
	}
	for _, name := range in.schema.Required {
		if given[name] == nil {
			return nil, mistakef("The argument %q is required.", name)
		}
	}
	return given, nil
}

func (p input) place(value json.RawMessage, inPath map[string]string, query url.Values, header http.Header) error {
	if value == nil {
		return nil
	}
	texts, ok := textsOf(value, p.Type)
	if !ok {
		return mistakef("The argument %q must be of the type %s.", p.argument, p.Type)
	}
	switch joined := strings.Join(texts, ","); {
	case p.In == catalog.InPath && joined != "":
		inPath[p.Name] = joined
	case p.In == catalog.InHeader && !httpguts.ValidHeaderFieldValue(joined):
		return mistakef("The argument %q is sent as a header, so it can have no line break or control character.", p.argument)
	case p.In == catalog.InHeader:
		header.Set(p.Name, strings.Trim(joined, " \t")) // as the upstream will read it, so the price must too
	case p.In == catalog.InQuery && strings.Contains(p.Example, ","): // the catalog's one sign of how a list is written
		query.Set(p.Name, joined)
	case p.In == catalog.InQuery:
		query[p.Name] = texts
	}
	return nil
}

// sizeOf is taken before fields are encoded, since a long name with a long list would multiply.
func sizeOf(fields map[string][]string) (size int) {
	for name, values := range fields {
		for _, value := range values {
			size += len(name) + len(value) + 2
		}
	}
	return size
}
