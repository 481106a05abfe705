package fakestripe

import (
	"net/http"
	"net/url"
)

type savedReply struct {
	request string
	reply   reply
}

// once acts on a request, unless its idempotency key has an answer already or a fault comes first.
func (s *Server) once(r *http.Request, form url.Values, fault Fault, act func(*params) reply) reply {
	s.lock()
	defer s.mu.Unlock()

	var key, request string
	if r.Method == http.MethodPost {
		key, request = r.Header.Get("Idempotency-Key"), r.URL.Path+"?"+form.Encode()
	}
	if saved, ok := s.replies[key]; ok {
		if saved.request != request {
			err := invalid("", "The idempotency key '%s' was first used with other parameters.", key)
			err.Type = "idempotency_error"
			return errorReply(err)
		}
		saved.reply.replayed = true
		return saved.reply
	}

	var answer reply
	p := newParams(r.PathValue("id"), form)
	if fault.AfterActing || fault == (Fault{}) {
		answer = act(p)
	}
	crashed := fault.Status == http.StatusInternalServerError
	if crashed {
		answer = errorReply(faultError(fault.Status))
	}
	// Stripe saves nothing for a request whose parameters fail validation.
	if key != "" && (p.valid || crashed) {
		s.replies[key] = savedReply{request, answer}
		s.at(s.now+day, func() { delete(s.replies, key) })
	}
	return answer
}
