package fakestripe_test

import (
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stripe/stripe-go/v76"
	"github.com/stripe/stripe-go/v76/webhook"

	"farebox/billing/payments/fakestripe"
)

func TestDelivery(t *testing.T) {
	w := newWorld(t, fakestripe.Config{})
	var secret atomic.Value
	received := make(chan stripe.Event, 10)
	receiver := httptest.NewServer(http.HandlerFunc(func(rw http.ResponseWriter, r *http.Request) {
		event, err := webhook.ConstructEvent(must(io.ReadAll(r.Body)), r.Header.Get("Stripe-Signature"), secret.Load().(string))
		if err != nil {
			http.Error(rw, err.Error(), http.StatusBadRequest)
			return
		}
		received <- event
	}))
	defer receiver.Close()

	params := &stripe.WebhookEndpointParams{URL: &receiver.URL, APIVersion: new(stripe.APIVersion), EnabledEvents: []*string{new("customer.*")}}
	w.refused(errorOf(w.api.WebhookEndpoints.New(params)), 400, "customer.*")
	params.EnabledEvents = []*string{new("customer.created")}
	endpoint := must(w.api.WebhookEndpoints.New(params))
	secret.Store(endpoint.Secret)
	w.equal("the secret, later", must(w.api.WebhookEndpoints.Get(endpoint.ID, nil)).Secret, "")

	customer := must(w.api.Customers.New(&stripe.CustomerParams{Name: new("Before")}))
	must(w.api.Customers.Update(customer.ID, &stripe.CustomerParams{Name: new("After")}))
	must(w.api.Customers.Update(customer.ID, &stripe.CustomerParams{Name: new("After")}))
	events := w.TakeEvents()
	w.equal("made, sent, left", []int{len(events), len(received), len(w.TakeEvents())}, []int{2, 0, 0})
	for _, event := range events {
		w.ok(w.Deliver(t.Context(), event))
	}
	w.equal("received", len(received), 1)
	got := <-received
	w.equal("snapshot", []any{got.ID, got.Created, got.GetObjectValue("name")}, []any{events[0].ID, w.now.Load(), "Before"})

	secret.Store("whsec_other")
	w.equal("a 400 is an error", w.Deliver(t.Context(), events[0]) != nil, true)
	must(w.api.WebhookEndpoints.Update(endpoint.ID, &stripe.WebhookEndpointParams{Disabled: new(true)}))
	w.ok(w.Deliver(t.Context(), events[0]))
	must(w.api.WebhookEndpoints.Del(endpoint.ID, nil))
	w.equal("endpoints", len(w.api.WebhookEndpoints.List(nil).WebhookEndpointList().Data), 0)
}

func TestSignCarriesItsTime(t *testing.T) {
	body := []byte(`{"id":"100%d"}`)
	for age, want := range map[time.Duration]error{0: nil, time.Hour: webhook.ErrTooOld} {
		if err := webhook.ValidatePayload(body, fakestripe.Sign(body, "secret", time.Now().Add(-age)), "secret"); !errors.Is(err, want) {
			t.Errorf("signed %s ago: got %v, want %v", age, err, want)
		}
	}
}
