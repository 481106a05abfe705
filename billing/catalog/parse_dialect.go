package catalog

import (
	"net/http"
	"slices"
	"strings"
	"time"

	"golang.org/x/net/http/httpguts"
)

const (
	maxDialectHeaders = 50
	maxDialectErrors  = 200
	dropHeader        = "drop"
)

func (c *Catalog) readDialect(d *decoder, section *node, everywhere vocabulary) {
	v := everywhere.with(refusalVariables())
	dialect := &Dialect{owned: map[string]bool{}, statuses: map[string]int{}, errors: map[string]errorForm{}}
	c.Dialect = dialect
	for _, kind := range RefusalKinds() {
		dialect.statuses[kind.Code] = kind.Status
	}
	for _, header := range defaultHeaders() {
		value, _ := v.phrase(header[1]) // a test holds these to the variables
		dialect.headers = append(dialect.headers, dialectHeader{name: header[0], canonical: http.CanonicalHeaderKey(header[0]), template: header[1], value: value})
	}
	if section != nil {
		d.object(section, func(f *fields) {
			keepDefaults := true
			if optional(f, "default_headers", &keepDefaults, parseBool); !keepDefaults {
				dialect.headers = nil
			}
			dialect.readHeaders(d, f.get("headers"), v)
			dialect.readErrors(d, f.get("errors"), v, map[string][]string{
				CodeRateLimited: c.limitNames(Window, Bucket, InFlight), CodeQuotaExceeded: c.limitNames(Quota), CodeTooManyAddresses: c.limitNames(Addresses),
			})
		})
	}
	for _, header := range dialect.headers {
		// The upstream has its own reasons to tell a caller to wait.
		dialect.owned[header.canonical] = header.canonical != "Retry-After"
	}
}

func (dialect *Dialect) readHeaders(d *decoder, section *node, v vocabulary) {
	seen, defaults := map[string]bool{}, namesOf(defaultHeaders(), func(header [2]string) string { return header[0] })
	for _, entry := range d.entries(section, maxDialectHeaders) {
		header := dialectHeader{name: entry.key, canonical: http.CanonicalHeaderKey(entry.key)}
		if err := checkAnswerHeader(header.canonical, seen); err != nil {
			d.report(entry.keyLine, entry.key, err)
			continue
		}
		dialect.headers = slices.DeleteFunc(dialect.headers, func(h dialectHeader) bool { return h.canonical == header.canonical })
		readValue := func(text string) (phrase, error) {
			header.template = text
			return v.phrase(text)
		}
		switch {
		case entry.kind == scalarNode && entry.text == dropHeader:
			if !slices.ContainsFunc(defaults, func(name string) bool { return strings.EqualFold(name, header.name) }) {
				d.problems.add(entry.keyLine, entry.label()+" is not a default header, so it cannot be dropped", suggestion(header.name, defaults))
			}
			dialect.owned[header.canonical] = true
			continue
		case entry.kind == mappingNode:
			d.object(entry, func(f *fields) {
				scalar(d, f.require("value", "value: $credits.remaining"), &header.value, readValue)
				conditions := []string{whenSuccess, whenRefused, whenCharged, whenMetered}
				header.when = readNames(f, "when", conditions, len(conditions))
			})
		case entry.kind == emptyNode:
			d.problems.add(entry.keyLine, entry.label()+" has no value", "Give it one, or write "+dropHeader+" to leave the header out.")
		default:
			scalar(d, entry, &header.value, readValue)
		}
		dialect.headers = append(dialect.headers, header)
	}
}

func checkAnswerHeader(name string, seen map[string]bool) error {
	reserved := strings.Fields(`Connection Keep-Alive Proxy-Connection Proxy-Authenticate Te Trailer Transfer-Encoding Upgrade Date Vary
		Set-Cookie Location X-Content-Type-Options`)
	switch {
	case !httpguts.ValidHeaderFieldName(name):
		return &mistake{"this is not a header's name", "Use letters, digits and hyphens."}
	case slices.Contains(reserved, name) || strings.HasPrefix(name, "Content-"):
		return &mistake{"this header belongs to the connection or the answer itself", "Remove it."}
	case strings.HasPrefix(name, "Access-Control-"):
		return &mistake{"this header follows from cors", "Remove it, and set cors at the top level."}
	case seen[name]:
		return &mistake{"this header is repeated in another letter case", "Remove one of them."}
	}
	seen[name] = true
	return nil
}

func (dialect *Dialect) readErrors(d *decoder, section *node, v vocabulary, limitsByCode map[string][]string) {
	known := append([]string{"default"}, namesOf(RefusalKinds(), func(k RefusalKind) string { return k.Code })...)
	for _, entry := range d.entries(section, maxDialectErrors) {
		if err := checkErrorName(entry.key, known, limitsByCode); err != nil {
			d.report(entry.keyLine, "errors", err)
		}
		var form errorForm
		d.object(entry, func(f *fields) {
			optional(f, "status", &form.status, parseRefusalStatus)
			optional(f, "code", &form.code, textUpTo(maxTitle))
			optional(f, "message", &form.message, v.phrase)
			optional(f, "retry_after", &form.retryAfter, durationUpTo(24*time.Hour))
			if body := f.get("body"); body != nil {
				if body.kind == emptyNode {
					d.problems.add(body.keyLine, "body is empty", "Write the JSON to answer with, such as {error: $error.message}.")
				}
				form.body = shapeReader{decoder: d, variables: v}.read(body)
			}
		})
		dialect.errors[entry.key] = form
	}
}

func checkErrorName(name string, codes []string, limitsByCode map[string][]string) error {
	code, limit, namesLimit := strings.Cut(name, ".")
	if _, err := oneOf(codes...)(code); err != nil || !namesLimit {
		return err
	}
	limitNames, fromLimit := limitsByCode[code]
	if !fromLimit {
		return &mistake{quoted(code) + " does not come from a limit", "Remove ." + clipped(limit, maxQuotedRunes) + "."}
	}
	if !slices.Contains(limitNames, limit) {
		return &mistake{"no limit that refuses with " + code + " is named " + quoted(limit), suggestion(code+"."+limit,
			append(namesOf(limitNames, func(name string) string { return code + "." + name }), code))}
	}
	return nil
}

func parseRefusalStatus(text string) (int64, error) {
	status, err := wholeBetween(http.StatusOK, 599)(text)
	if err == nil && status != http.StatusOK && status < http.StatusBadRequest {
		return 0, &mistake{text + " is not a status for a refusal", "Use 200, or one from 400 to 599."}
	}
	return status, err
}
