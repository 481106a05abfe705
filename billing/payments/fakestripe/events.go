package fakestripe

import (
	"bytes"
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"net/http"
	"time"
)

// Event is a webhook's payload, which holds the object as it was at the time.
type Event struct {
	ID, Type string
	Body     []byte
}

type eventBody struct {
	ID         string `json:"id"`
	Object     string `json:"object"`
	APIVersion string `json:"api_version"`
	Created    int64  `json:"created"`
	Livemode   bool   `json:"livemode"`
	Type       string `json:"type"`
	Data       struct {
		Object any `json:"object"`
	} `json:"data"`
}

func (s *Server) emit(eventType string, subject any) {
	body := eventBody{ID: s.nextID("evt"), Object: "event", APIVersion: APIVersion, Created: s.now, Type: eventType}
	body.Data.Object = subject
	s.events = append(s.events, Event{body.ID, eventType, encode(body)})
}

// replace stores an edited copy of an object, and reports it only if something changed.
func replace[T any](s *Server, eventType string, current *T, changed T) *T {
	before := encode(current)
	if *current = changed; !bytes.Equal(before, encode(current)) {
		s.emit(eventType, current)
	}
	return current
}

// TakeEvents returns the events made since the last call, oldest first. Nothing is sent by itself.
func (s *Server) TakeEvents() []Event {
	s.lock()
	defer s.mu.Unlock()
	events := s.events
	s.events = nil
	return events
}

// Deliver signs the event and posts it to each endpoint that subscribes to its type.
// It returns an error unless all of them answer 2xx.
func (s *Server) Deliver(ctx context.Context, event Event) error {
	var targets []endpoint
	s.mu.Lock()
	for _, e := range s.endpoints.all() {
		if e.wants(event.Type) {
			targets = append(targets, *e)
		}
	}
	s.mu.Unlock()

	var failures []error
	for _, target := range targets {
		if err := post(ctx, target, event.Body); err != nil {
			failures = append(failures, fmt.Errorf("deliver %s (%s) to %s: %w", event.ID, event.Type, target.URL, err))
		}
	}
	return errors.Join(failures...)
}

func post(ctx context.Context, target endpoint, body []byte) error {
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, target.URL, bytes.NewReader(body))
	if err != nil {
		return err
	}
	request.Header.Set("Content-Type", "application/json; charset=utf-8")
	// Real time, because the SDK checks a signature's age against the real clock.
	request.Header.Set("Stripe-Signature", Sign(body, target.secret, time.Now()))
	// Stripe counts a redirect as a failure.
	client := http.Client{CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }}
	response, err := client.Do(request)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	_, _ = io.Copy(io.Discard, io.LimitReader(response.Body, maxBody))
	if response.StatusCode/100 != 2 {
		return fmt.Errorf("answered %s", response.Status)
	}
	return nil
}

// Sign returns the Stripe-Signature header for a body.
func Sign(body []byte, secret string, at time.Time) string {
	mac := hmac.New(sha256.New, []byte(secret))
	fmt.Fprintf(mac, "%d.%s", at.Unix(), body)
	return fmt.Sprintf("t=%d,v1=%x", at.Unix(), mac.Sum(nil))
}
