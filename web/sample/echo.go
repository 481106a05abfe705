package sample

import (
	"io"
	"net/http"
	"net/url"
	"strings"
)

const maxEchoedBody = 64 << 10

type echoed struct {
	Method        string            `json:"method"`
	Path          string            `json:"path"`
	Query         url.Values        `json:"query"`
	Headers       map[string]string `json:"headers"`
	Body          string            `json:"body"`
	BodyTruncated bool              `json:"body_truncated"`
	// Results lets a price that counts results be tried without an upstream.
	Results []string `json:"results"`
}

// Echo answers every request with a description of it.
func Echo() http.Handler {
	// Any other header may be one that the catalog adds, holding the operator's secret.
	shown := []string{
		"X-Farebox-Account", "X-Farebox-Key", "X-Farebox-Plan", "X-Request-Id", "Idempotency-Key",
		"Accept", "Accept-Language", "Content-Type", "User-Agent",
	}
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		description := echoed{Method: r.Method, Path: r.URL.Path, Query: r.URL.Query(), Headers: map[string]string{}, Results: []string{}}
		for _, name := range shown {
			if values := r.Header.Values(name); len(values) > 0 {
				description.Headers[name] = strings.Join(values, ", ")
			}
		}
		if r.Body != nil {
			body, err := io.ReadAll(io.LimitReader(r.Body, maxEchoedBody+1))
			description.Body = string(body[:min(len(body), maxEchoedBody)])
			description.BodyTruncated = err != nil || len(body) > maxEchoedBody
		}
		answer(w, http.StatusOK, description)
	})
}
