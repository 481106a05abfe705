package gateway

import (
	"bytes"
	"errors"

	"farebox/billing/catalog"
)

// A price can read every event's name, but the data only of the first and last ones.
// That is where streams put their usage and their errors.
const (
	keptFirstBytes = 64 << 10
	keptLastBytes  = 448 << 10
	// eventOverhead is counted for each event, so that many empty ones are bounded too.
	eventOverhead = 64

	maxEventBytes  = maxPricedAnswer
	maxEvents      = 500_000
	maxNameChanges = 10_000
	maxNameBytes   = 256
)

var (
	errEventTooLarge = errors.New("an event has more than 8 MiB")
	errTooManyEvents = errors.New("the stream has too many events")
)

// eventLog reads server-sent events as the HTML standard defines them, and keeps what a price may read.
type eventLog struct {
	line       []byte
	afterCR    bool
	pastBOM    bool
	name, id   string
	data       []byte
	unreadable error

	first, last           []catalog.Event
	firstBytes, lastBytes int
	// middle is the names of the events between first and last.
	middle []namedRun
	count  int
}

type namedRun struct {
	name  string
	count int
}

// write takes the stream's next bytes, however they are cut.
func (l *eventLog) write(part []byte) {
	for len(part) > 0 && l.unreadable == nil {
		if l.afterCR && part[0] == '\n' {
			part = part[1:]
		}
		l.afterCR = false
		end := bytes.IndexAny(part, "\r\n")
		if end < 0 {
			end = len(part)
		}
		if len(l.data)+len(l.line)+end > maxEventBytes {
			*l = eventLog{unreadable: errEventTooLarge}
			return
		}
		l.line = append(l.line, part[:end]...)
		if end == len(part) {
			return
		}
		l.afterCR, part = part[end] == '\r', part[end+1:]
		l.endLine()
	}
}

func (l *eventLog) endLine() {
	line := l.line
	l.line = reuse(line)
	if !l.pastBOM {
		line, l.pastBOM = bytes.TrimPrefix(line, []byte("\uFEFF")), true
	}
	if len(line) == 0 {
		l.dispatch()
		return
	}
	field, value, _ := bytes.Cut(line, []byte(":"))
	value = bytes.TrimPrefix(value, []byte(" "))
	switch string(field) {
	case "event":
		l.name = string(value[:min(len(value), maxNameBytes)])
	case "data":
		if len(l.data) == 0 && l.line == nil { // a large line, which is not used again
			l.data = append(value, '\n')
		} else {
			l.data = append(append(l.data, value...), '\n')
		}
	case "id":
		if bytes.IndexByte(value, 0) < 0 {
			l.id = string(value[:min(len(value), maxNameBytes)])
		}
	}
}

func (l *eventLog) dispatch() {
	name, data := l.name, l.data
	l.name, l.data = "", reuse(data)
	if len(data) == 0 {
		return
	}
	if name == "" {
		name = "message"
	}
	l.keep(catalog.Event{Type: name, ID: l.id, Data: string(bytes.TrimSuffix(data, []byte("\n")))})
}

// reuse lets go of the memory that one large event took.
func reuse(used []byte) []byte {
	if cap(used) > smallBody {
		return nil
	}
	return used[:0]
}

// excess is the memory that large events take, beyond what any stream may keep.
func (l *eventLog) excess() int {
	return max(0, cap(l.line)+cap(l.data)-2*smallBody) + max(0, l.lastBytes-keptLastBytes-smallBody)
}

func sizeOf(event catalog.Event) int {
	return eventOverhead + len(event.Type) + len(event.ID) + len(event.Data)
}

func (l *eventLog) keep(event catalog.Event) {
	l.count++
	if len(l.last) == 0 && l.firstBytes+sizeOf(event) <= keptFirstBytes {
		l.first, l.firstBytes = append(l.first, event), l.firstBytes+sizeOf(event)
		return
	}
	l.last, l.lastBytes = append(l.last, event), l.lastBytes+sizeOf(event)
	// The oldest may be of any size, so a huge last event is not pushed out by a closing "[DONE]".
	for l.lastBytes-sizeOf(l.last[0]) > keptLastBytes {
		oldest := l.last[0]
		l.last[0] = catalog.Event{}
		l.last, l.lastBytes = l.last[1:], l.lastBytes-sizeOf(oldest)
		if n := len(l.middle); n == 0 || l.middle[n-1].name != oldest.Type {
			l.middle = append(l.middle, namedRun{name: oldest.Type})
		}
		l.middle[len(l.middle)-1].count++
	}
	if l.count > maxEvents || len(l.middle) > maxNameChanges {
		*l = eventLog{unreadable: errTooManyEvents}
	}
}

// all returns the events so far. One that the stream ended in the middle of does not count.
func (l *eventLog) all() ([]catalog.Event, error) {
	events := append(make([]catalog.Event, 0, l.count), l.first...)
	for _, run := range l.middle {
		for range run.count {
			events = append(events, catalog.Event{Type: run.name})
		}
	}
	return append(events, l.last...), l.unreadable
}
