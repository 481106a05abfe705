package gateway

import (
	"bufio"
	"bytes"
	"fmt"
	"math"
	"net/http"
	"net/textproto"
	"slices"
	"strconv"
	"strings"
)

// maxStoredBody is the largest answer that is cached or replayed.
const maxStoredBody = 1 << 20

// These note facts about a stored answer. An upstream's own X-Farebox headers are never stored.
const (
	noteOmitted = "X-Farebox-Omitted"
	noteSealed  = "X-Farebox-Sealed"
	noteVariant = "X-Farebox-Variant"
)

// storedAnswer is an upstream's answer, without what was true only of its first delivery.
// Its stored form is the status on a line, then headers and body as HTTP/1.1 has them.
type storedAnswer struct {
	status int
	header http.Header
	body   []byte
}

func (c *call) storable(body []byte) storedAnswer {
	stored := storedAnswer{status: c.exchange.StatusCode, header: make(http.Header, len(c.exchange.Header)), body: body}
	for name, values := range c.exchange.Header {
		if name != "Date" && name != "Set-Cookie" && !isHopByHop(name, c.exchange.Header["Connection"]) && !c.isOursToAnswer(name) {
			stored.header[name] = values
		}
	}
	return stored
}

func (s storedAnswer) encode() []byte {
	out := bytes.NewBuffer(make([]byte, 0, len(s.body)+512))
	fmt.Fprintf(out, "%d\r\n", s.status)
	_ = s.header.Write(out) // to memory
	out.WriteString("\r\n")
	out.Write(s.body)
	return out.Bytes()
}

func decodeStored(encoded []byte) (s storedAnswer, err error) {
	source := bytes.NewReader(encoded)
	reader := textproto.NewReader(bufio.NewReaderSize(source, 512))
	line, _ := reader.ReadLine()
	if s.status, err = strconv.Atoi(line); err != nil {
		return s, fmt.Errorf("a stored answer has no status: %w", err)
	}
	header, err := reader.ReadMIMEHeader()
	s.header, s.body = http.Header(header), encoded[len(encoded)-source.Len()-reader.R.Buffered():]
	return s, err
}

// roomForStored is how large a stored answer the call may fetch.
func (c *call) roomForStored() int {
	switch {
	case c.storedRoom == nil:
		return smallBody
	case c.storedRoom.reserved:
		return math.MaxInt32
	default:
		return int(c.storedRoom.drawn)
	}
}

// makeRoomForStored draws the memory before the answer is fetched. Stored answers are free,
// so nothing else keeps a caller from asking for thousands and reading none.
func (c *call) makeRoomForStored(bytes int) *refusal {
	if c.storedRoom == nil {
		c.storedRoom = c.budgets.stored.newBuffer(c.account())
	}
	if c.budgets.stored.draw(c.storedRoom, int64(bytes), c.briefly) != nil {
		return overloaded()
	}
	return nil
}

// adapt decodes an answer that was compressed for a caller other than this one.
func (c *call) adapt(s *storedAnswer) error {
	encodings := encodingsOf(s.header)
	if len(s.body) == 0 || !slices.ContainsFunc(encodings, func(coding string) bool { return !accepts(c.r.Header, coding) }) {
		return nil
	}
	decoded := c.budgets.answers.newBuffer(c.account())
	if err := c.budgets.decodeInto(decoded, s.body, encodings, c.briefly); err != nil {
		decoded.free()
		return err
	}
	c.answerBody.free() // of a cache hit that gave way to a replay
	c.answerBody, s.body = decoded, decoded.bytes()
	s.header.Del("Content-Encoding")
	s.header.Del("Etag")
	return nil
}

// accepts reports whether Accept-Encoding allows a coding.
func accepts(request http.Header, coding string) bool {
	anyCoding := false
	for item := range strings.SplitSeq(strings.Join(request["Accept-Encoding"], ","), ",") {
		name, weight, _ := strings.Cut(strings.ToLower(strings.ReplaceAll(item, " ", "")), ";q=")
		quality, err := strconv.ParseFloat(weight, 64)
		switch allowed := err != nil || quality > 0; name {
		case coding:
			return allowed
		case "*":
			anyCoding = allowed
		}
	}
	return anyCoding
}

// sendStored answers for free, with Farebox's headers as they are now.
func (c *call) sendStored(s storedAnswer) *refusal {
	if refusal := c.requireStanding(); refusal != nil {
		c.replayed, c.cacheState = false, ""
		return refusal
	}
	c.send(s.status, s.header, s.body)
	return nil
}
