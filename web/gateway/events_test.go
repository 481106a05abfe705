package gateway

import (
	"errors"
	"reflect"
	"slices"
	"strings"
	"testing"

	"farebox/billing/catalog"
)

func readEvents(stream string, partSize int) ([]catalog.Event, error) {
	var log eventLog
	for part := range slices.Chunk([]byte(stream), partSize) {
		log.write(part)
	}
	return log.all()
}

func TestEventsAreReadInEverySpellingHoweverTheyAreCut(t *testing.T) {
	message := func(data string) catalog.Event { return catalog.Event{Type: "message", Data: data} }
	for stream, want := range map[string][]catalog.Event{
		"data: a\n\ndata:b\r\n\r\ndata:  c\r\r":  {message("a"), message("b"), message(" c")},
		"\uFEFFdata: a\n\n\uFEFFdata: b\n\n":     {message("a")},
		": comment\nretry: 5\ndata: a:b\n\n\n\n": {message("a:b")},
		"data: a\ndata\ndata: b\n\ndata\n\n":     {message("a\n\nb"), message("")},
		"data: a\n\ndata: unfinished\n":          {message("a")},
		"Data: a\ndata : b\n\n":                  {},
		"event: error\n\ndata: a\n\n":            {message("a")},
		"id: 1\nevent: x\nevent: y\ndata: a\n\nid: \x00\ndata: b\n\nid\nevent:\ndata: c\n\n": {
			{Type: "y", ID: "1", Data: "a"}, {Type: "message", ID: "1", Data: "b"}, message("c"),
		},
	} {
		for partSize := 1; partSize <= len(stream); partSize++ {
			if got, err := readEvents(stream, partSize); err != nil || !reflect.DeepEqual(got, want) {
				t.Fatalf("%q in parts of %d: got %q, %v", stream, partSize, got, err)
			}
		}
	}
}

func TestALongStreamKeepsEveryNameButOnlyItsFirstAndLastData(t *testing.T) {
	words, usage := strings.Repeat("data: word\n\n", 100_000), strings.Repeat("u", 2<<20)
	events, err := readEvents("data: first\n\n"+words+"event: error\ndata: x\n\n"+words+"data: "+usage+"\n\ndata: [DONE]\n\n", 4096)
	if err != nil || len(events) != 200_004 {
		t.Fatalf("got %d events, %v", len(events), err)
	}
	if events[0].Data != "first" || events[100_001] != (catalog.Event{Type: "error"}) || events[200_002].Data != usage {
		t.Errorf("got %v first, %v in the middle and %d bytes of usage", events[0], events[100_001], len(events[200_002].Data))
	}
}

func TestAStreamPastTheLimitsCannotBePriced(t *testing.T) {
	for stream, want := range map[string]error{
		"data: " + strings.Repeat("x", maxEventBytes):                       errEventTooLarge,
		strings.Repeat("data\n\n", maxEvents+1):                             errTooManyEvents,
		strings.Repeat("event: a\ndata\n\nevent: b\ndata\n\n", maxEvents/4): errTooManyEvents,
	} {
		if _, err := readEvents(stream+"data: more\n\n", 1<<16); !errors.Is(err, want) {
			t.Errorf("%.20q: got %v, want %v", stream, err, want)
		}
	}
}
