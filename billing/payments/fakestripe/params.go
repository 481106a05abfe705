package fakestripe

import (
	"maps"
	"net/url"
	"slices"
	"strconv"
	"strings"
)

// params reads a form. It remembers the first error, and which names were read: the rest are unknown.
type params struct {
	id    string
	form  url.Values
	read  map[string]bool
	err   *apiError
	valid bool
}

func newParams(id string, form url.Values) *params {
	return &params{id: id, form: form, read: make(map[string]bool, len(form))}
}

// done ends the reading. After it returns nil, every required object is non-nil.
func (p *params) done() error {
	for _, name := range slices.Sorted(maps.Keys(p.form)) {
		if !p.read[name] {
			return invalid(name, "Received unknown parameter: %s", name).withCode("parameter_unknown")
		}
	}
	if p.err != nil {
		return p.err
	}
	p.valid = true
	return nil
}

func (p *params) fail(err *apiError) {
	if p.err == nil {
		p.err = err
	}
}

// has reports whether name, or anything nested in it, was sent.
func (p *params) has(name string) bool {
	for key := range p.form {
		if rest, ok := strings.CutPrefix(key, name); ok && (rest == "" || rest[0] == '[') {
			return true
		}
	}
	return false
}

func (p *params) require(names ...string) {
	for _, name := range names {
		if !p.has(name) {
			p.fail(invalid(name, "Missing required param: %s.", name).withCode("parameter_missing"))
		}
	}
}

// text reads a string that may be sent empty, to unset it.
func (p *params) text(name, fallback string) string {
	values := p.form[name]
	if len(values) == 0 {
		return fallback
	}
	p.read[name] = true
	return values[len(values)-1]
}

// str reads a string that may be left out, but not sent empty.
func (p *params) str(name string) string {
	value := p.text(name, "")
	if value == "" && p.form.Has(name) {
		p.fail(invalid(name, "You passed an empty string for '%s', which cannot be unset.", name).withCode("parameter_invalid_empty"))
	}
	return value
}

func (p *params) limited(name string, length int) string {
	value := p.str(name)
	if len([]rune(value)) > length {
		p.fail(invalid(name, "Invalid %s: must be at most %d characters.", name, length))
	}
	return value
}

func (p *params) oneOf(name string, allowed ...string) string {
	value := p.str(name)
	if value != "" && !slices.Contains(allowed, value) {
		p.fail(invalid(name, "Invalid %s: must be one of %s.", name, strings.Join(allowed, ", ")))
	}
	return value
}

func (p *params) boolean(name string, fallback bool) bool {
	if value := p.oneOf(name, "true", "false"); value != "" {
		return value == "true"
	}
	return fallback
}

func (p *params) integer(name string, fallback int64) int64 {
	value := p.str(name)
	if value == "" {
		return fallback
	}
	number, err := strconv.ParseInt(value, 10, 64)
	if err != nil {
		p.fail(invalid(name, "Invalid integer: %s", value).withCode("parameter_invalid_integer"))
	}
	return number
}

func (p *params) between(name string, fallback, low, high int64) int64 {
	number := p.integer(name, fallback)
	if p.form.Has(name) && (number < low || number > high) {
		p.fail(invalid(name, "Invalid %s: must be from %d to %d.", name, low, high).withCode("parameter_invalid_integer"))
	}
	return number
}

func (p *params) address(name string) string {
	value := p.str(name)
	if parsed, err := url.Parse(value); value != "" && (err != nil || parsed.Host == "" || parsed.Scheme != "http" && parsed.Scheme != "https") {
		p.fail(invalid(name, "Not a valid URL.").withCode("url_invalid"))
	}
	return value
}

// elements returns the names of an array's elements, such as items[0] and items[1].
func (p *params) elements(name string) (names []string) {
	for {
		next := name + "[" + strconv.Itoa(len(names)) + "]"
		if !p.has(next) {
			return names
		}
		names = append(names, next)
	}
}

// array reads an array of strings. If any values are allowed by name, it refuses the others.
func (p *params) array(name string, allowed ...string) []string {
	p.read[name+"[]"] = true
	values := slices.Clone(p.form[name+"[]"])
	for _, element := range p.elements(name) {
		values = append(values, p.str(element))
	}
	for _, value := range values {
		if len(allowed) > 0 && !slices.Contains(allowed, value) {
			p.fail(invalid(name, "Invalid %s: '%s' is not allowed.", name, value))
		}
	}
	return values
}

// metadata returns a copy of current with the request's changes. An empty value removes its key.
func (p *params) metadata(name string, current map[string]string) map[string]string {
	merged := map[string]string{}
	if p.form.Has(name) && p.form.Get(name) == "" {
		p.read[name] = true
	} else {
		maps.Copy(merged, current)
	}
	for field := range p.form {
		key, nested := strings.CutPrefix(field, name+"[")
		key, closed := strings.CutSuffix(key, "]")
		if !nested || !closed || strings.ContainsAny(key, "[]") {
			continue
		}
		if merged[key] = p.text(field, ""); merged[key] == "" {
			delete(merged, key)
		}
		if len([]rune(key)) > 40 || len([]rune(merged[key])) > 500 {
			p.fail(invalid(name, "Metadata keys have at most 40 characters, and values 500."))
		}
	}
	if len(merged) > 50 {
		p.fail(invalid(name, "Metadata has at most 50 keys."))
	}
	return merged
}
