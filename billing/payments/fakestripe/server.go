// Package fakestripe is a stateful stand-in for Stripe's API at version 2023-10-16, for tests and the demo.
// It keeps everything in memory, renews subscriptions by an injected clock and serves the hosted pages.
// It knows only the parameters that it models and refuses the rest. The farebox binary never imports it.
package fakestripe

import (
	"net/http"
	"net/url"
	"strings"
	"sync"
	"time"
)

// APIVersion is the only version that the fake speaks.
const APIVersion = "2023-10-16"

// Config describes the Stripe account.
type Config struct {
	SecretKey string
	// Clock defaults to time.Now. It is called with the server's lock held.
	Clock func() time.Time
	// AfterRetries is what a subscription becomes when its last retry fails:
	// "past_due" (the default), "unpaid" or "canceled".
	AfterRetries string
	// RequiresManagedPaymentsOff refuses a Checkout Session without managed_payments[enabled]=false.
	// RejectsManagedPayments treats that parameter as unknown.
	RequiresManagedPaymentsOff, RejectsManagedPayments bool
	// TaxPending makes an account that has not finished setting up Stripe Tax.
	TaxPending bool
	// SettlesAfter, if set, is when a bank debit succeeds with no call of Settle.
	SettlesAfter time.Duration
	// Announcement, if any, begins the line at the top of every hosted page.
	Announcement string
}

// Server is the fake. It is safe for concurrent use.
type Server struct {
	config Config
	mux    *http.ServeMux

	mu         sync.Mutex
	url        string
	decide     func(*http.Request) Fault
	see        func(method, path string, form url.Values)
	now        int64
	timers     timers
	counters   map[string]int
	replies    map[string]savedReply
	events     []Event
	payments   []*charge
	lookupKeys map[string]*price

	customers      table[*customer]
	methods        table[*paymentMethod]
	products       table[*product]
	prices         table[*price]
	sessions       table[*session]
	intents        table[*paymentIntent]
	setups         table[*setupIntent]
	charges        table[*charge]
	refunds        table[*refund]
	disputes       table[*dispute]
	subscriptions  table[*subscription]
	invoices       table[*invoice]
	invoiceItems   table[*invoiceItem]
	portalConfigs  table[*portalConfig]
	portalSessions table[*portalSession]
	endpoints      table[*endpoint]
}

// New returns an empty account. Call SetURL once it listens.
func New(config Config) *Server {
	if config.Clock == nil {
		config.Clock = time.Now
	}
	switch config.AfterRetries {
	case "":
		config.AfterRetries = "past_due"
	case "past_due", "unpaid", "canceled":
	default:
		panic("fakestripe: AfterRetries must be past_due, unpaid or canceled, not " + config.AfterRetries)
	}
	s := &Server{
		config:     config,
		mux:        http.NewServeMux(),
		counters:   map[string]int{},
		replies:    map[string]savedReply{},
		lookupKeys: map[string]*price{},
	}
	s.routeAPI()
	s.routePages()
	return s
}

func (s *Server) ServeHTTP(w http.ResponseWriter, r *http.Request) { s.mux.ServeHTTP(w, r) }

// SetURL sets the address that links to the hosted pages begin with.
func (s *Server) SetURL(base string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.url = strings.TrimSuffix(base, "/")
}

// Fault makes one request go wrong. The zero value is no fault.
type Fault struct {
	// Status is the error to answer with. A 500 is saved under the request's idempotency key and replayed;
	// any other status stands for a failure in front of the API, and is not.
	Status int
	// AfterActing does the request's work first. Drop closes the connection without an answer.
	AfterActing, Drop bool
}

// SetFaults asks decide about each /v1 request. The lock is not held, so it may block or call the server.
func (s *Server) SetFaults(decide func(*http.Request) Fault) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.decide = decide
}

// OnRequest shows each /v1 request to see before it is handled, without the lock held.
func (s *Server) OnRequest(see func(method, path string, form url.Values)) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.see = see
}
