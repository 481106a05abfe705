package gateway

import (
	"cmp"
	"context"
	"errors"
	"io"
	"net/http"
	"sync"
	"sync/atomic"
	"time"
)

const (
	// Most streams are long and slow, so one gets the larger chunk only once it has filled the smaller.
	firstChunk, streamChunk = 2 << 10, 16 << 10
	// finishAfterLeaving is how long the upstream may go on once a stream is paid for and has no reader.
	finishAfterLeaving = 10 * time.Second
)

var (
	errStreamTooLong = errors.New("the stream reached its time limit")
	errCallerLeft    = errors.New("the caller left")
)

// relay is an answer that is passed on as it comes, and settled at its end.
type relay struct {
	*call
	body io.Reader
	// left is the bytes still to come of a known length, or negative.
	left int64
	// events is nil unless the price reads them, and eventRoom stands for the memory of large ones.
	events    *eventLog
	eventRoom *buffer
	// recording is nil unless the call has an idempotency key.
	recording *recording
	// deadline bounds the writes. It moves once if a write begins after it, which sets isLate.
	deadline time.Time
	isLate   bool

	// callerGone is set once a write fails; writing is the time spent waiting for the caller.
	callerGone bool
	writing    time.Duration
	// cutByCaller is set if the request's body broke, which takes the upstream's connection with it.
	cutByCaller bool

	paidEarly atomic.Bool
	settled   sync.Once
	refusal   *refusal
}

func (c *call) stream() *refusal {
	if !c.exchange.timer.Stop() {
		return c.upstreamFailed(errTimedOut)
	}
	if c.ticket != nil {
		ticket, receipt, err := c.Committer.Extend(c.ticket, c.operation.StreamTimeout)
		c.ticket = ticket
		if refusal := c.takeReceipt(receipt, err); refusal != nil {
			return refusal
		}
	}
	c.keepPlaces(c.operation.StreamTimeout)
	s := &relay{call: c, left: c.exchange.ContentLength, deadline: time.Now().Add(c.operation.StreamTimeout)}
	defer time.AfterFunc(c.operation.StreamTimeout, func() { c.exchange.cancel(errStreamTooLong) }).Stop()
	s.body = &source{call: c}
	if c.claim != nil {
		s.recording = &recording{body: c.budgets.answers.newBuffer(c.account())}
		defer s.recording.free()
	}
	if c.operation.ReadsResponseEvents() && mediaType(c.exchange.Header) == eventStream {
		s.events, s.eventRoom = new(eventLog), c.budgets.answers.newBuffer(c.account())
		defer s.eventRoom.free()
		if encodings := encodingsOf(c.exchange.Header); len(encodings) > 0 { // though we asked for none
			sent := &tally{Reader: s.body}
			plain, err := c.budgets.forStream().decodeWithin(c.account(), sent, encodings, c.briefly)
			if err != nil {
				return c.upstreamFailed(err)
			}
			defer plain.Close()
			s.body, s.left = inflationGuard{sent, &tally{Reader: plain}}, -1
			c.exchange.Header.Del("Content-Encoding")
			c.exchange.Header.Del("Content-Length")
		}
	}
	return s.run()
}

// source reads what was buffered of the upstream's body and then the rest, and times out if that stays silent.
type source struct {
	*call
	relayed int
}

func (s *source) Read(p []byte) (int, error) {
	if buffered := s.answerBody.bytes()[s.relayed:]; len(buffered) > 0 {
		n := copy(p, buffered)
		if s.relayed += n; n == len(buffered) {
			s.answerBody.free()
			s.answerBody, s.relayed = nil, 0
		}
		return n, context.Cause(s.exchange.ctx)
	}
	s.exchange.timer.Reset(s.operation.StreamIdleTimeout)
	defer s.exchange.timer.Stop()
	return s.exchange.Body.Read(p)
}

func (s *relay) run() *refusal {
	s.copyAnswerHeaders(s.exchange.Header)
	s.prepare(s.facts(s.exchange.StatusCode, s.expectedCost()))
	s.w.WriteHeader(s.status)
	s.send(nil)
	stopWatching := context.AfterFunc(s.r.Context(), s.callerLeft)
	defer stopWatching()

	last, err := s.pump()
	broken := s.judge(err)
	if err != nil {
		s.recording.giveUp("it was cut short")
	}
	s.settleOnce(broken == nil)
	s.leavePlaces()
	if refusal := cmp.Or(broken, s.refusal); refusal != nil {
		return refusal
	}
	if err != nil && !s.callerGone && (s.cutByCaller || !isStream(s.exchange.Header)) {
		s.note("The answer was cut short, because the caller read it too slowly or broke off their request.")
		panic(http.ErrAbortHandler) // a body that was cut short must not look whole
	}
	s.deadline = time.Now().Add(clientTimeout) // the end is paid for, however long that took
	s.send(last)
	s.copyTrailers()
	final := make(http.Header)
	s.target.Dialect.SetHeaders(final, s.facts(s.status, s.charged))
	for name, values := range final {
		s.w.Header()[http.TrailerPrefix+name] = values
	}
	return nil
}

// expectedCost is the cost if the head alone decides it, and otherwise the hold.
func (s *relay) expectedCost() int64 {
	if s.ticket == nil {
		return 0
	}
	head := s.head()
	if s.operation.ReadsResponseJSON() || s.events != nil {
		head.Unreadable = errAnswerTooLarge
	}
	cost, _ := s.price.Price(head)
	return cost
}

// pump passes the body on until it ends. Of a body of known length it keeps back the last
// part, since that would tell the caller that the answer is whole.
func (s *relay) pump() (last []byte, err error) {
	chunk := make([]byte, firstChunk)
	for {
		n, err := s.body.Read(chunk)
		if s.events != nil {
			if err := s.logEvents(chunk[:n]); err != nil {
				return nil, err
			}
		}
		s.recording.write(chunk[:n])
		if s.left -= int64(n); s.left == 0 {
			return chunk[:n], nil
		}
		if n > 0 {
			s.send(chunk[:n])
		}
		if err == io.EOF {
			return nil, nil
		}
		if err != nil {
			return nil, err
		}
		if n == firstChunk && len(chunk) == firstChunk {
			chunk = make([]byte, streamChunk)
		}
	}
}

// logEvents waits for memory, since a price must not depend on how busy the node is.
func (s *relay) logEvents(part []byte) error {
	s.events.write(part)
	if excess := s.events.excess(); excess > 0 {
		return s.budgets.answers.draw(s.eventRoom, int64(excess), s.untilTimeout)
	}
	if s.eventRoom.drawn > 0 || s.eventRoom.reserved {
		s.eventRoom.empty()
	}
	return nil
}

func (s *relay) send(part []byte) {
	if s.callerGone {
		s.callerLeft() // its recording may just have been given up
		return
	}
	began := time.Now()
	if began.After(s.deadline) && !s.isLate { // a node that stalled must not take its caller for gone
		s.deadline, s.isLate = began, true
	}
	// Never so far past the stream's limit that its hold would lapse.
	s.writeUntil(began.Add(min(clientTimeout, s.deadline.Sub(began)+time.Second)))
	_, err := s.w.Write(part)
	if err == nil {
		err = http.NewResponseController(s.w).Flush()
	}
	s.writing += time.Since(began)
	if s.callerGone = err != nil; s.callerGone {
		s.callerLeft()
	}
}
