package apptest

import (
	"io"
	"net/http"
	"sync"
)

// Seen is a request as the upstream got it.
type Seen struct {
	Method, URI, Host, Body string
	Header                  http.Header
}

// Line is its method and URI.
func (s Seen) Line() string { return s.Method + " " + s.URI }

// Recorder is an upstream that remembers each whole request.
type Recorder struct {
	Answer http.HandlerFunc

	mu    sync.Mutex
	calls []Seen
}

func (u *Recorder) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	body, err := io.ReadAll(r.Body)
	if err != nil {
		return
	}
	u.mu.Lock()
	u.calls = append(u.calls, Seen{r.Method, r.RequestURI, r.Host, string(body), r.Header})
	u.mu.Unlock()
	u.Answer(w, r)
}

// Count is how many it has had.
func (u *Recorder) Count() int {
	u.mu.Lock()
	defer u.mu.Unlock()
	return len(u.calls)
}

// Last is the latest.
func (u *Recorder) Last() Seen {
	u.mu.Lock()
	defer u.mu.Unlock()
	return u.calls[len(u.calls)-1]
}
