package catalog

import (
	"bytes"
	"encoding/json"
	"errors"
	"reflect"
	"testing"
	"unicode/utf8"
)

// asDecoded has numbers as encoding/json gives them.
func asDecoded(value any) any {
	switch value := value.(type) {
	case int:
		return float64(value)
	case []any:
		for i := range value {
			value[i] = asDecoded(value[i])
		}
	case map[string]any:
		for key := range value {
			value[key] = asDecoded(value[key])
		}
	}
	return value
}

func depthOf(document []byte) (deepest int) {
	tokens := json.NewDecoder(bytes.NewReader(document))
	tokens.UseNumber()
	for depth := 0; ; deepest = max(deepest, depth) {
		switch token, err := tokens.Token(); {
		case err != nil:
			return deepest
		case token == json.Delim('['), token == json.Delim('{'):
			depth++
		case token == json.Delim(']'), token == json.Delim('}'):
			depth--
		}
	}
}

// FuzzPricedJSON checks that a price reads a document as encoding/json does, which an upstream may use.
func FuzzPricedJSON(f *testing.F) {
	operation := priced(f, `int(request.json.n ?? 1) + len(request.json.items ?? [])`, "", "")
	for _, seed := range []string{
		`{"n": 3, "items": [1, {"a": [2.5e1]}, "x\"]"]}`, `{"\u006e": 2, "n": 3}`, `{"N": 9}`, `{"itemſ": [1]}`, ` [null, true, -0.0]`, `{"\ud83d\ude00": "\\", "n": 1E2}`,
	} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, document []byte) {
		quote, refusal := operation.Quote(Request{Body: document})
		var want any
		if !utf8.Valid(document) || json.Unmarshal(document, &want) != nil {
			if refusal == nil && !json.Valid(document) && len(bytes.TrimSpace(document)) > 0 {
				t.Fatalf("%q is priced, though it is not JSON", document)
			}
			return
		}
		depth := depthOf(document)
		if nestsDeeperThan(document, depth) || depth > 0 && !nestsDeeperThan(document, depth-1) {
			t.Fatalf("%q is not found to nest %d deep", document, depth)
		}
		got, err := new(jsonReader).decode(string(document), &jsonRead{whole: true})
		if !errors.Is(err, errTooDeep) && !reflect.DeepEqual(asDecoded(got), want) {
			t.Fatalf("%q reads as %#v (%v), want %#v", document, got, err, want)
		}
		var upstream struct { // which ignores the case of keys, and takes the last of two
			N     *int64
			Items []any
		}
		if upstream.N = new(int64(1)); refusal == nil && json.Unmarshal(document, &upstream) == nil && upstream.N != nil {
			if ordered := *upstream.N + int64(len(upstream.Items)); quote.Reserve != max(ordered, 1) {
				t.Fatalf("%q holds %d, but orders %d", document, quote.Reserve, ordered)
			}
		}
	})
}
