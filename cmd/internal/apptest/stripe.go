package apptest

import (
	"net/http"
	"net/url"
	"path"
	"sync"
	"testing"
	"time"

	"farebox/billing/payments"
	"farebox/billing/payments/fakestripe"
	"farebox/cmd/internal/app"
)

// The secrets of every test's Stripe.
const (
	StripeKey     = "sk_test_123"
	WebhookSecret = "whsec_for_tests"
)

// Stripe is the fake on loopback. When the test ends, every shape of request that it got is put to Stripe's own mock.
type Stripe struct {
	*fakestripe.Server
	URL      string
	Settings payments.Settings

	mu     sync.Mutex
	shapes map[string]stripeRequest
}

// NewStripe serves until the test ends. The config needs no key.
func NewStripe(t *testing.T, clock func() time.Time, config fakestripe.Config) *Stripe {
	config.SecretKey, config.Clock = StripeKey, clock
	s := &Stripe{Server: fakestripe.New(config), shapes: map[string]stripeRequest{}}
	t.Cleanup(func() { checkShapes(t, s.shapes) })
	s.URL = ServeUpstream(t, s.Server)
	s.SetURL(s.URL)
	s.OnRequest(func(method, path string, form url.Values) {
		s.mu.Lock()
		defer s.mu.Unlock()
		request := stripeRequest{method, path, form}
		s.shapes[request.shape()] = request
	})
	s.Settings = payments.Settings{SecretKey: StripeKey, WebhookSecrets: []string{WebhookSecret}, APIURL: Must(url.Parse(s.URL))(t)}
	return s
}

// Configure has a node take its payments here.
func (s *Stripe) Configure(config *app.NodeConfig) { config.Stripe = &s.Settings }

// SessionOf is the id of the Checkout Session whose page this is.
func SessionOf(page string) string { return path.Base(page) }

// SendEvent posts a signed event to a node.
func (c Client) SendEvent(body []byte, secret string) Answer {
	return c.Do(http.MethodPost+" "+payments.WebhookPath, string(body), "Stripe-Signature", fakestripe.Sign(body, secret, time.Now()))
}
