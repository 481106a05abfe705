package catalog

import (
	"maps"
	"slices"
	"strings"

	"github.com/tidwall/gjson"
)

const (
	maxJSONDepth  = 64
	maxJSONValues = 500_000 // decoded from one document; what a price skips or only counts is free
)

// jsonReader decodes the parts of a valid JSON document that a price reads.
type jsonReader struct {
	strict *reads // set for a request, whose priced keys must have one reading
	values int
}

func (j *jsonReader) decode(document string, read *jsonRead) (any, error) {
	return j.value(gjson.Parse(document), read, false, 1)
}

// value decodes v. With whole set all of it is needed, and read may be nil.
func (j *jsonReader) value(v gjson.Result, read *jsonRead, whole bool, depth int) (any, error) {
	if j.values++; j.values > maxJSONValues {
		return nil, errBudget
	}
	if read == nil {
		read = &jsonRead{}
	}
	switch {
	case v.Type == gjson.Number:
		if number, err := numberValue(v.Num); err == nil {
			return number, nil
		}
		return v.Num, nil
	case v.Type != gjson.JSON:
		return v.Value(), nil
	case depth > maxJSONDepth:
		return nil, errTooDeep
	case v.IsObject():
		return j.object(v, read, whole || read.whole || read.counted, depth)
	case whole || read.whole:
		return j.list(v, depth)
	}
	length := 0
	for range v.ForEach {
		length++
	}
	return make([]struct{}, length), nil
}

func (j *jsonReader) list(v gjson.Result, depth int) (any, error) {
	items := []any{}
	for _, raw := range v.ForEach {
		item, err := j.value(raw, nil, true, depth+1)
		if err != nil {
			return nil, err
		}
		items = append(items, item)
	}
	return items, nil
}

func (j *jsonReader) object(v gjson.Result, read *jsonRead, whole bool, depth int) (_ any, err error) {
	var priced []string
	if j.strict != nil {
		if priced = slices.Collect(maps.Keys(read.children)); whole {
			priced = append(priced, j.strict.looseKeys...)
		}
	}
	fields := map[string]any{}
	for name, raw := range v.ForEach {
		key := name.Str
		if j.strict != nil {
			_, repeated := fields[key]
			if err := checkKey(key, priced, repeated, whole && j.strict.everyKey); err != nil {
				return nil, err
			}
		}
		if child := read.children[key]; child != nil || whole {
			if fields[key], err = j.value(raw, child, whole, depth+1); err != nil {
				return nil, err
			}
		}
	}
	return fields, nil
}

// checkKey refuses a key that another parser could take for a priced one: some
// keep the first of two, some ignore case, and some stop at a zero byte.
func checkKey(key string, priced []string, repeated, everyKey bool) error {
	exact := slices.Contains(priced, key)
	if exact && repeated {
		return ambiguousParameter("JSON field", key)
	}
	if everyKey && repeated {
		return &RequestError{CodeAmbiguousParameter, "The JSON body sets the price, so it must not repeat a key."}
	}
	key, _, _ = strings.Cut(key, "\x00")
	for _, name := range priced {
		if !exact && sameFolded(key, name) {
			return ambiguousParameter("JSON field", name)
		}
	}
	return nil
}

func sameFolded(a, b string) bool {
	var left, right [64]byte
	return string(appendFolded(left[:0], a)) == string(appendFolded(right[:0], b))
}

// nestsDeeperThan looks at the whole of a valid document, read or not.
func nestsDeeperThan(document []byte, limit int) bool {
	depth, inString := 0, false
	for i := 0; i < len(document) && depth <= limit; i++ {
		switch b := document[i]; {
		case b == '\\':
			i++
		case b == '"':
			inString = !inString
		case inString:
		case b == '[' || b == '{':
			depth++
		case b == ']' || b == '}':
			depth--
		}
	}
	return depth > limit
}
