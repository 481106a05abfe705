package gateway

import (
	"bytes"
	"encoding/json"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"testing"

	"farebox/billing/catalog"
)

// eventsByTheStandard follows the HTML standard's steps on a whole stream.
func eventsByTheStandard(lines []string) (events []catalog.Event) {
	var name, id string
	var data []string
	for _, line := range lines[:len(lines)-1] { // the last has no end
		field, value, _ := strings.Cut(line, ":")
		switch value = strings.TrimPrefix(value, " "); {
		case line == "" && data == nil:
			name = ""
		case line == "":
			if name == "" {
				name = "message"
			}
			events, name, data = append(events, catalog.Event{Type: name, ID: id, Data: strings.Join(data, "\n")}), "", nil
		case field == "data":
			data = append(data, value)
		case field == "event":
			name = value[:min(len(value), maxNameBytes)]
		case field == "id" && !strings.Contains(value, "\x00"):
			id = value[:min(len(value), maxNameBytes)]
		}
	}
	return events
}

// FuzzEvents repeats its stream, to reach the events that keep only their names, and cuts it anywhere.
func FuzzEvents(f *testing.F) {
	f.Add("\uFEFFid: 1\r\nevent: x\rdata: a\ndata\n\n: c\r\n\r\ndata:b\n\n", uint16(0), uint8(0))
	f.Add("event: a\ndata: "+strings.Repeat("x", 200)+"\r\n\r\ndata\n\n", uint16(6), uint8(255))
	lineEnd := regexp.MustCompile(`\r\n|\n|\r`)
	f.Fuzz(func(t *testing.T, text string, partSize uint16, repeats uint8) {
		stream := text[:min(len(text), 100_000)]
		if repeats == 255 && len(text) < 300 {
			stream = strings.Repeat(text, 2000)
		}
		whole, _ := readEvents(stream, len(stream)+1)
		got, err := readEvents(stream, int(partSize)+1)
		want := eventsByTheStandard(lineEnd.Split(strings.TrimPrefix(stream, "\uFEFF")+" ", -1))
		if err != nil && len(want) > maxNameChanges {
			return
		}
		if err != nil || len(got) != len(want) || !slices.Equal(got, whole) {
			t.Fatalf("got %d events in parts (%v) and %d at once, want the same %d", len(got), err, len(whole), len(want))
		}
		before, after := 0, 0
		for _, event := range want {
			after += sizeOf(event)
		}
		for i, event := range want {
			before, after = before+sizeOf(event), after-sizeOf(event)
			if before > keptFirstBytes && after > keptLastBytes {
				event = catalog.Event{Type: event.Type}
			}
			if got[i] != event {
				t.Fatalf("event %d is %q, want %q", i, got[i], event)
			}
		}
	})
}

// FuzzJSONSpace checks the form by which the cache knows a body again: only the space between JSON's tokens goes.
func FuzzJSONSpace(f *testing.F) {
	for _, seed := range []string{`{"a b": [1.0, "\" c\\", null] , "a b":"<\u00e9>"}`, "1 2", "a=b c&d", "\t[ ]\r\n"} {
		f.Add([]byte(seed))
	}
	asJSON, asText := http.Header{"Content-Type": {"application/json"}}, http.Header{"Content-Type": {"text/plain"}}
	token := regexp.MustCompile(`(?s)"(?:[^"\\]|\\.)*"|[^ \t\r\n]`)
	f.Fuzz(func(t *testing.T, body []byte) {
		want := body
		if json.Valid(body) {
			want = bytes.Join(token.FindAll(body, -1), nil)
		}
		got := withoutJSONSpace(asJSON, bytes.Clone(body))
		if !bytes.Equal(got, want) || !bytes.Equal(withoutJSONSpace(asJSON, got), got) || !bytes.Equal(withoutJSONSpace(asText, body), body) {
			t.Fatalf("%q became %q, want %q, and no change after that or as plain text", body, got, want)
		}
	})
}
