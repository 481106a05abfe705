package openapi

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
)

// These bound an example that is built from a schema, however large or circular that is.
const (
	maxSampleDepth    = 6
	maxSampleSteps    = 500
	maxOptionalFields = 8
)

// schema is the parts that all apply to a value: a schema, those it refers to, and one of its alternatives.
type schema []*value

func (s schema) get(key string) *value {
	for _, part := range s {
		if found := part.get(key); found != nil {
			return found
		}
	}
	return nil
}

func (s schema) typeName() string {
	declared := s.get("type")
	for _, name := range append([]*value{declared}, declared.list()...) {
		if name := strings.ToLower(name.scalar()); slices.Contains([]string{"string", "integer", "number", "boolean", "array", "object"}, name) {
			return name
		}
	}
	switch {
	case s.get("properties") != nil:
		return "object"
	case s.get("items") != nil:
		return "array"
	}
	return "string"
}

func (s schema) example() *value {
	return cmp.Or(s.get("example"), s.get("examples").first(), s.get("x-example"))
}

func (s schema) allowedValue() *value {
	return cmp.Or(s.get("const"), s.get("default"), s.get("enum").first())
}

// sampler builds one example.
type sampler struct {
	*converter
	faults *notes
	steps  int
	// open are the lists of properties that are being filled in. One that comes up again is a circle.
	open []*value
}

func (c *converter) newSampler(o *operation) *sampler {
	return &sampler{converter: c, faults: &o.notes}
}

func (s *sampler) flatten(v *value) (parts schema) {
	var add func(*value)
	add = func(v *value) {
		if !v.is(objectKind) || slices.Contains(parts, v) || s.steps >= maxSampleSteps {
			return
		}
		s.steps++
		target := s.resolve(v, s.faults)
		if target == nil {
			return
		}
		parts = append(parts, v) // what stands beside a reference comes first
		add(target)
		for _, part := range v.get("allOf").list() {
			add(part)
		}
		options := cmp.Or(v.get("oneOf"), v.get("anyOf")).list()
		if i := slices.IndexFunc(options, func(option *value) bool { return option.str("type") != "null" }); i >= 0 {
			add(options[i])
		}
	}
	add(v)
	return parts
}

// sample returns nil where a schema says nothing, or a bound is reached.
func (s *sampler) sample(of schema, depth int) *value {
	if given := cmp.Or(of.example(), of.allowedValue()); given != nil || len(of) == 0 || depth > maxSampleDepth || s.steps >= maxSampleSteps {
		return given
	}
	switch of.typeName() {
	case "object":
		return s.sampleObject(of, depth)
	case "array":
		list := &value{kind: listKind}
		if item := s.sample(s.flatten(of.get("items")), depth+1); item != nil {
			list.items = []*value{item}
		}
		return list
	case "integer", "number":
		return sampleNumber(of)
	case "boolean":
		return literalValue("true")
	}
	return textValue(cmp.Or(map[string]string{
		"date": "2030-01-31", "date-time": "2030-01-31T12:00:00Z", "time": "12:00:00Z", "email": "name@example.com",
		"uri": "https://example.com", "url": "https://example.com", "hostname": "example.com", "ipv4": "192.0.2.1", "ipv6": "2001:db8::1",
		"uuid": "00000000-0000-4000-8000-000000000000", "byte": "ZXhhbXBsZQ==",
	}[of.get("format").scalar()], "example"))
}

func sampleNumber(of schema) *value {
	number := 1.0
	bound := func(key string) (float64, bool) {
		bound, err := strconv.ParseFloat(of.get(key).scalar(), 64)
		return bound, err == nil && of.get(key).is(literalKind)
	}
	if least, ok := bound("minimum"); ok {
		if of.get("exclusiveMinimum").scalar() == "true" {
			least++
		}
		number = max(number, least)
	}
	if below, ok := bound("exclusiveMinimum"); ok {
		number = max(number, below+1)
	}
	if most, ok := bound("maximum"); ok {
		number = min(number, most)
	}
	return literalValue(strconv.FormatFloat(number, 'f', -1, 64))
}

// sampleObject has the fields that are required or have an example. If none is required, it has the first few too.
func (s *sampler) sampleObject(of schema, depth int) *value {
	own := of.get("properties")
	if own != nil && slices.Contains(s.open, own) {
		return nil
	}
	s.open = append(s.open, own)
	defer func() { s.open = s.open[:len(s.open)-1] }()
	var required []string
	for _, part := range of {
		required = append(required, scalars(part.get("required"))...)
	}
	object := &value{kind: objectKind}
	for _, part := range of {
		for name, property := range part.get("properties").fields() {
			isWanted := slices.Contains(required, name) || property.flag("required") || schema{property}.example() != nil ||
				len(required) == 0 && len(object.keys) < maxOptionalFields>>depth
			if !isWanted || object.get(name) != nil {
				continue
			}
			if field := s.flatten(property); field.get("readOnly").scalar() != "true" {
				if sample := s.sample(field, depth+1); sample != nil {
					object.set(name, sample)
				}
			}
		}
	}
	return object
}
