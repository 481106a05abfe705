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
func eventsByTheStandard(stream string) (events []catalog.Event) {
	lines := strings.Split(strings.ReplaceAll(strings.ReplaceAll(stream, "\r\n", "\n"), "\r", "\n"), "\n")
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

func FuzzEvents(f *testing.F) {
	f.Add("\uFEFFid: 1\r\nevent: x\rdata: a\ndata\n\n: c\r\n\r\ndata:b\n\n", uint16(0))
	f.Fuzz(checkEvents)
}

// FuzzLongEvents draws its stream out, to reach large lines and the events that keep only their names.
func FuzzLongEvents(f *testing.F) {
	f.Add("event: a\ndata: *\r\n\r\ndata\ndata:*\n\n", uint16(4000))
	f.Fuzz(func(t *testing.T, text string, partSize uint16) {
		if strings.Count(text, "*") <= 4 && len(text) < 1000 {
			checkEvents(t, strings.Repeat(strings.ReplaceAll(text, "*", strings.Repeat("x", smallBody)), 10), partSize)
		}
	})
}

// checkEvents demands the standard's events, however the stream is cut.
func checkEvents(t *testing.T, stream string, partSize uint16) {
	whole, _ := readEvents(stream, len(stream)+1)
	got, err := readEvents(stream, int(partSize)+1)
	want := eventsByTheStandard(strings.TrimPrefix(stream, "\uFEFF"))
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
