// Package webhooks_test subscribes to a real node's events, and receives them as a customer's server does.
package webhooks_test

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"sync/atomic"
	"testing"
	"time"

	standardwebhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"

	"farebox/cmd/internal/app"
	"farebox/cmd/internal/apptest"
	"farebox/models"
	"farebox/models/postgres/pgtest"
)

func TestMain(m *testing.M) { pgtest.Main(m) }

const catalog = `
plans:
  basic: {credits: 1000}
  pro: {default: true, credits: 1000}
events:
  report-ready: {summary: A report is ready}
  other:
operations:
  search: {match: GET /search, cost: 500}
  subscribe: {webhooks: subscribe, match: POST /hooks, cost: 10, plans: [pro]}
  list: {webhooks: list, match: GET /hooks, cost: 0}
  get: {webhooks: get, match: "GET /hooks/{id}", cost: 1}
  delete: {webhooks: delete, match: "DELETE /hooks/{id}", cost: 2}
  test: {webhooks: test, match: "POST /hooks/{id}/test", cost: 3}
`

// rig is a node that may deliver to loopback, with one customer.
type rig struct {
	*apptest.Node
	apptest.Customer
	t *testing.T
}

func start(t *testing.T) rig { return startWith(t, apptest.Options{Catalog: catalog}) }

func startWith(t *testing.T, options apptest.Options) rig {
	t.Helper()
	t.Parallel()
	options.Clock, options.Configure = apptest.ClockAt("2090-03-01T12:00:00Z"), apptest.AllowLoopback
	r := rig{Node: apptest.Start(t, options), t: t}
	r.Customer = r.NewCustomer("")
	r.awaitOutbox()
	return r
}

// awaitOutbox returns once every event so far has become its deliveries.
func (r rig) awaitOutbox() {
	r.t.Helper()
	apptest.Eventually(r.t, "the outbox is empty", func() bool { return r.Count("SELECT count(*) FROM outbox") == 0 })
}

func (r rig) call(route, body string, headers ...string) apptest.Answer {
	return r.Do(route, body, append(headers, "X-Api-Key", r.Key)...)
}

type endpoint struct {
	ID, URL, Description, Secret string
	Events                       []string
	Enabled                      bool
	DisabledFor                  string     `json:"disabled_for"`
	FailingSince                 *time.Time `json:"failing_since"`
}

// subscription is for those types, or with none for all.
func subscription(url string, types ...string) string {
	list, _ := json.Marshal(types)
	return fmt.Sprintf(`{"url": %q, "events": %s}`, url, list)
}

func (r rig) subscribe(to *receiver, types ...string) endpoint {
	r.t.Helper()
	return apptest.Decode[endpoint](r.t, r.call("POST /hooks", subscription(to.url, types...)).Expect(r.t, http.StatusCreated))
}

func (r rig) subscribeOperator(to *receiver, types ...string) endpoint {
	r.t.Helper()
	return apptest.Decode[endpoint](r.t, r.Admin("POST /webhooks", subscription(to.url, types...)).Expect(r.t, http.StatusCreated))
}

func (r rig) get(id string) endpoint {
	r.t.Helper()
	return apptest.Decode[endpoint](r.t, r.call("GET /hooks/"+id, "").Expect(r.t, http.StatusOK))
}

// publish returns the event's id.
func publish(t *testing.T, node apptest.Client, account, kind string) string {
	t.Helper()
	answer := node.Admin("POST /accounts/"+account+"/events", `{"type": "`+kind+`", "data": {"report": 7}}`)
	return apptest.Decode[struct{ ID string }](t, answer.Expect(t, http.StatusCreated)).ID
}

func (r rig) publish() string { return publish(r.t, r.Client, r.ID, "report-ready") }

func id(text string) models.ID {
	parsed, _ := models.ParseID(text)
	return parsed
}

// awaitAttempts returns the delivery once that many are recorded. The owner is empty for the operator.
func (r rig) awaitAttempts(owner, endpoint, event string, attempts int) (delivery models.Delivery) {
	r.t.Helper()
	apptest.Eventually(r.t, fmt.Sprintf("%d attempts are recorded", attempts), func() bool {
		letter, _ := r.Webhooks().Delivery(r.t.Context(), app.Operator(), id(owner), id(endpoint), id(event))
		delivery = letter.Delivery
		return len(delivery.Attempts) >= attempts
	})
	return delivery
}

// skipTo moves the clock on to a moment.
func (r rig) skipTo(moment time.Time) { r.Clock.Advance(moment.Sub(r.Clock.Now())) }

// hang is a receiver's status for no answer at all.
const hang = 0

// receiver is a customer's server. It answers with its status.
type receiver struct {
	url      string
	status   atomic.Int64
	open     atomic.Int64
	requests chan request
}

type request struct {
	header http.Header
	body   []byte
}

type payload struct {
	ID, Type  string
	AccountID string `json:"account_id"`
	Timestamp time.Time
	Data      json.RawMessage
}

func newReceiver(t *testing.T, status int) *receiver {
	to := &receiver{requests: make(chan request, 1000)}
	to.status.Store(int64(status))
	to.url = apptest.ServeUpstream(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		to.open.Add(1)
		defer to.open.Add(-1)
		body, _ := io.ReadAll(r.Body) // one that broke off fails its signature
		status := int(to.status.Load())
		if to.requests <- (request{r.Header, body}); status == hang {
			<-r.Context().Done()
			return
		}
		http.Error(w, "noted", status)
	})) + "/in?token=private"
	return to
}

func (r request) verify(t *testing.T, secret string) error {
	t.Helper()
	return apptest.Must(standardwebhooks.NewWebhook(secret))(t).Verify(r.body, r.header)
}

func (to *receiver) take(t *testing.T) request {
	t.Helper()
	return apptest.Receive(t, "a delivery", to.requests)
}

// next waits for a delivery, and verifies it with the specification's own library.
func (to *receiver) next(t *testing.T, secret string) (event payload) {
	t.Helper()
	got := to.take(t)
	apptest.Check(t, got.verify(t, secret))
	apptest.Check(t, json.Unmarshal(got.body, &event))
	apptest.Equal(t, "the webhook-id", got.header.Get("Webhook-Id"), event.ID)
	return event
}
