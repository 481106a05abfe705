package fakestripe

import (
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"net/url"
	"strings"
)

const maxBody = 1 << 20

// A handler reads its parameters, calls done, and only then changes anything. It runs under the lock.
type handler func(*params) (any, error)

type reply struct {
	status   int
	body     []byte
	replayed bool
}

// api serves one endpoint, whose answer is an object of the given kind or a list of them.
func (s *Server) api(pattern, kind string, handle handler) {
	s.mux.HandleFunc(pattern, func(w http.ResponseWriter, r *http.Request) {
		form, err := readForm(w, r)
		s.mu.Lock()
		see, decide := s.see, s.decide
		s.mu.Unlock()
		if see != nil {
			see(r.Method, r.URL.Path, form)
		}
		var fault Fault
		if decide != nil {
			fault = decide(r)
		}
		if err == nil {
			err = s.checkHeaders(r)
		}

		var answer reply
		if err != nil {
			answer = errorReply(err)
		} else {
			answer = s.once(r, form, fault, func(p *params) reply { return s.act(p, kind, handle) })
		}
		if fault.Drop {
			panic(http.ErrAbortHandler)
		}
		if fault.Status != 0 {
			answer = errorReply(faultError(fault.Status))
		}
		w.Header().Set("Content-Type", "application/json")
		w.Header().Set("Stripe-Version", APIVersion)
		if answer.replayed {
			w.Header().Set("Idempotent-Replayed", "true")
			w.Header().Set("Stripe-Should-Retry", "false")
		}
		w.WriteHeader(answer.status)
		_, _ = w.Write(answer.body)
	})
}

func (s *Server) act(p *params, kind string, handle handler) reply {
	paths := p.expansions(kind)
	result, err := handle(p)
	if err != nil {
		return errorReply(err)
	}
	body := encode(result)
	for _, path := range paths {
		body = s.expand(body, path)
	}
	return reply{status: http.StatusOK, body: body}
}

// readForm joins the query and the body, because the SDK sends a body even with DELETE.
func readForm(w http.ResponseWriter, r *http.Request) (url.Values, error) {
	body, err := io.ReadAll(http.MaxBytesReader(w, r.Body, maxBody))
	if err != nil {
		return nil, invalid("", "Could not read the request: %v", err)
	}
	form, err := url.ParseQuery(r.URL.RawQuery + "&" + string(body))
	if err != nil {
		return nil, invalid("", "The request is not form-encoded: %v", err)
	}
	r.Form = form
	return form, nil
}

func (s *Server) checkHeaders(r *http.Request) error {
	key, bearer := strings.CutPrefix(r.Header.Get("Authorization"), "Bearer ")
	if !bearer {
		key, _, _ = r.BasicAuth()
	}
	if key == "" || key != s.config.SecretKey {
		return invalid("", "Invalid API Key provided.").withStatus(http.StatusUnauthorized)
	}
	if version := r.Header.Get("Stripe-Version"); version != "" && version != APIVersion {
		return invalid("", "The fake speaks API version %s, not %s.", APIVersion, version)
	}
	if len(r.Header.Get("Idempotency-Key")) > 255 {
		return invalid("", "An idempotency key has at most 255 characters.")
	}
	return nil
}

func errorReply(err error) reply {
	var known *apiError
	if !errors.As(err, &known) {
		known = invalid("", "%v", err)
	}
	return reply{status: known.status, body: encode(struct {
		Error *apiError `json:"error"`
	}{known})}
}

func encode(value any) []byte {
	body, err := json.Marshal(value)
	if err != nil {
		panic(err) // Only this package's own structs are encoded.
	}
	return body
}
