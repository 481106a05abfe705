package gateway

import (
	"context"
	"errors"
	"time"

	"farebox/billing/catalog"
)

// callerLeft charges a stream at once, unless its price or its retry needs the rest of it.
func (s *relay) callerLeft() {
	if s.events == nil && !s.recording.isOn() && s.paidEarly.CompareAndSwap(false, true) {
		s.settleOnce(true)
		cancel := s.exchange.cancel
		time.AfterFunc(finishAfterLeaving, func() { cancel(errCallerLeft) })
	}
}

// judge returns a refusal if the stream ended through no doing of the caller's, which makes it free.
func (s *relay) judge(err error) *refusal {
	s.cutByCaller = err != nil && s.upload.failure() != nil
	if s.r.Context().Err() != nil {
		s.callerLeft()
	}
	if err == nil || s.cutByCaller || s.paidEarly.Load() {
		return nil
	}
	if errors.Is(context.Cause(s.exchange.ctx), errStreamTooLong) && !errors.Is(err, errNoMemory) {
		// An endless stream is paid for by its time limit. A download is, only if the caller was the slower side.
		if isStream(s.exchange.Header) || s.callerGone || s.writing > s.operation.StreamTimeout/2 {
			return nil
		}
		return upstreamTimedOut(errStreamTooLong)
	}
	return s.upstreamFailed(err)
}

func (s *relay) settleOnce(delivered bool) {
	s.settled.Do(func() {
		var cost int64
		if delivered {
			cost = s.priceOf(s.seen())
		}
		if s.recording != nil && delivered && s.succeeded(cost) {
			body, omitted := s.recording.result()
			s.keepForReplay(s.storable(body), omitted)
		}
		s.refusal = s.settle(cost)
	})
}

// seen is what a price can read of the stream.
func (s *relay) seen() catalog.Response {
	response := s.head()
	switch {
	case s.events != nil && s.cutByCaller:
		response.Unreadable = errors.New("the caller cut the stream short")
	case s.events != nil:
		response.Events, response.Unreadable = s.events.all()
	case isStream(response.Header):
		response.Unreadable = errors.New("the answer is a stream")
	default:
		response.Unreadable = errAnswerTooLarge
	}
	return response
}
