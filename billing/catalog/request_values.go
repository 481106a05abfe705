package catalog

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/net/http/httpguts"
)

// requestValues holds what a price reads of a request, each with only one reading.
type requestValues struct {
	named map[string]any // texts by full name, such as request.query.limit; absent is nil
	json  any
}

func ambiguousParameter(kind, name string) error {
	return &RequestError{CodeAmbiguousParameter, fmt.Sprintf("The %s %q sets the price. Send it at most once, spelt exactly so, and nowhere else.", kind, name)}
}

func (r *reads) fromRequest(request Request) (_ *requestValues, err error) {
	values := &requestValues{named: map[string]any{}}
	for _, name := range r.params {
		if value, ok := request.Params[name]; ok {
			values.named["request.params."+name] = value
		}
	}
	form := ""
	if isForm(request.Header) && (len(r.query) > 0 || r.requestJSON != nil) {
		if form = string(request.Body); form != "" && isEncoded(request.Header) {
			return nil, &RequestError{CodeAmbiguousParameter, "The body could set the price, so it must have no Content-Encoding."}
		}
	}
	for _, name := range r.query {
		if values.named["request.query."+name], err = queryValue(request.RawQuery, name); err != nil {
			return nil, err
		}
		if mentions(form, name) {
			return nil, ambiguousParameter("query parameter", name)
		}
	}
	for _, name := range r.headers {
		if values.named["request.headers."+name], err = headerValue(request.Header, name); err != nil {
			return nil, err
		}
	}
	if r.requestJSON == nil {
		return values, nil
	}
	// One body can be both valid JSON and a form with other values.
	for name := range r.requestJSON.children {
		if strings.Contains(form, "&") && mentions(form, name) {
			return nil, ambiguousParameter("JSON field", name)
		}
	}
	values.json, err = r.bodyJSON(request)
	return values, err
}

// queryValue returns the text of a parameter, or nil if it is absent.
func queryValue(query, name string) (value any, _ error) {
	for pair := range strings.SplitSeq(query, "&") {
		rawKey, rawValue, _ := strings.Cut(pair, "=")
		if key, err := url.QueryUnescape(rawKey); err != nil || key != name {
			if mentions(pair, name) {
				return nil, ambiguousParameter("query parameter", name)
			}
			continue
		}
		text, err := url.QueryUnescape(rawValue)
		if err != nil || value != nil || strings.ContainsAny(pair, ";#") || strings.Contains(text, "\x00") {
			return nil, ambiguousParameter("query parameter", name)
		}
		value = text
	}
	// To a server that takes # for the start of a fragment, what follows is absent.
	if _, fragment, ok := strings.Cut(query, "#"); ok && mentions(fragment, name) {
		return nil, ambiguousParameter("query parameter", name)
	}
	return value, nil
}

// mentions reports whether any server could find the parameter in a query or form.
func mentions(encoded, name string) bool {
	if encoded == "" {
		return false
	}
	want := looseName(name)
	for pair := range strings.FieldsFuncSeq(encoded, func(r rune) bool { return r == '&' || r == ';' || r == '#' }) {
		key, _, _ := strings.Cut(pair, "=")
		key = looseName(unescapeLeniently(unescapeLeniently(strings.ReplaceAll(key, "+", " "))))
		// limit[] and limit[0] are limit to PHP, Rails and qs; page and page[size] overwrite each other.
		if key == want || strings.HasPrefix(key, want+"[") || strings.HasPrefix(want, key+"[") ||
			strings.ReplaceAll(key, "[", "_") == want || strings.Contains(key, "%u") && mentionsEscapedLetters(key, want) {
			return true
		}
	}
	return false
}

// mentionsEscapedLetters reads %u006c, which IIS takes for "l".
func mentionsEscapedLetters(key, want string) bool {
	key = looseName(unescapeLeniently(strings.ReplaceAll(key, "%u00", "%")))
	return key == want || strings.HasPrefix(key, want+"[")
}

// looseName merges the spellings of a name that some server takes for one.
func looseName(name string) string {
	name, _, _ = strings.Cut(name, "\x00")
	name = strings.TrimLeft(strings.TrimFunc(name, unicode.IsSpace), "[]?"+byteOrderMark)
	return strings.Map(func(r rune) rune {
		switch r {
		case ']':
			return -1
		case '.', ' ':
			return '_'
		}
		return unicode.ToLower(unicode.ToUpper(r))
	}, name)
}

// headerValue returns the text of a header, or nil if it is absent.
func headerValue(header http.Header, name string) (value any, _ error) {
	plain := plainHeaderName(name)
	for key, values := range header {
		if len(key) != len(name) || len(values) == 0 || plainHeaderName(key) != plain {
			continue
		}
		if value != nil || len(values) > 1 || !strings.EqualFold(key, name) {
			return nil, ambiguousParameter("header", name)
		}
		value = values[0]
	}
	if httpguts.HeaderValuesContainsToken(header["Connection"], name) {
		return nil, ambiguousParameter("header", name)
	}
	return value, nil
}

func isForm(header http.Header) bool {
	for _, value := range header["Content-Type"] {
		if strings.Contains(strings.ToLower(value), "application/x-www-form-urlencoded") {
			return true
		}
	}
	return false
}

func isEncoded(header http.Header) bool {
	for _, value := range header["Content-Encoding"] {
		if value != "" && !strings.EqualFold(value, "identity") {
			return true
		}
	}
	return false
}

// hasForeignCharset finds a charset such as UTF-7, in which the same bytes spell other keys.
func hasForeignCharset(header http.Header) bool {
	for parameter := range strings.SplitSeq(strings.ToLower(strings.Join(header["Content-Type"], ";")), ";") {
		if name, value, _ := strings.Cut(parameter, "="); strings.HasPrefix(strings.TrimSpace(name), "charset") {
			switch strings.Trim(value, `" `) {
			case "utf-8", "utf8", "us-ascii", "iso-8859-1":
			default:
				return true
			}
		}
	}
	return false
}

func (r *reads) bodyJSON(request Request) (any, error) {
	invalid := func(rule string) error {
		return &RequestError{CodeInvalidJSON, "The JSON body sets the price, so it must " + rule + "."}
	}
	switch body := request.Body; {
	case len(bytes.Trim(body, " \t\r\n")) == 0:
		return map[string]any{}, nil
	case len(body) > MaxPricedBody:
		return nil, invalid(fmt.Sprintf("be at most %d MiB", MaxPricedBody>>20))
	case isEncoded(request.Header):
		return nil, invalid("have no Content-Encoding")
	case hasForeignCharset(request.Header) || !utf8.Valid(body):
		return nil, invalid("be UTF-8")
	case nestsDeeperThan(body, maxJSONDepth):
		return nil, invalid(fmt.Sprintf("nest at most %d levels deep", maxJSONDepth))
	case !json.Valid(body):
		return nil, invalid("be one valid JSON value")
	}
	reader := jsonReader{strict: r}
	value, err := reader.decode(string(request.Body), r.requestJSON)
	if errors.Is(err, errBudget) {
		return nil, invalid(fmt.Sprintf("have at most %d values in its priced fields", maxJSONValues))
	}
	return value, err
}
