package presets

import (
	"net/http"
	"testing"

	"farebox/cmd/internal/apptest"
)

func TestARetryAfterACrashGetsTheStoredAnswerFromAnotherNode(t *testing.T) {
	t.Parallel()
	s := serve(t, "reserve-refund")
	other, customer := s.nodeAt(midMonth), s.NewCustomer("")
	plain := s.Call(customer.Key, search, "Idempotency-Key", "plain").Expect(t, http.StatusOK)
	stream := s.Call(customer.Key, searchStream, "Idempotency-Key", "stream", wantEvents, goodEvents).Expect(t, http.StatusOK)
	s.Kill()
	s.emptyRedis()

	for _, first := range []struct{ route, key, body string }{{search, "plain", plain.Body}, {searchStream, "stream", stream.Body}} {
		retry := other.Call(customer.Key, first.route, "Idempotency-Key", first.key).Expect(t, http.StatusOK, "Idempotent-Replayed", "true")
		apptest.Equal(t, "the retry's body", retry.Body, first.body)
	}
	s.expectForwarded(2)
	apptest.Equal(t, "credits", other.Account(customer.ID).Credits, apptest.Credits{Remaining: 46, Used: 4, Limit: 50})
}

// The time-out is shortened because a dead node's hold outlasts it.
func TestACallCutByACrashIsFree(t *testing.T) {
	const match = "match: " + search + "\n"
	s := serveEdited(t, "reserve-refund", match, match+"    timeout: 4s\n")
	other, customer := s.nodeAt(midMonth), s.NewCustomer("")
	cut := s.slowCall(customer.Key, search, "Idempotency-Key", "cut")
	s.Kill()
	t.Parallel() // only now, so that the hold runs out during the other tests
	apptest.Equal(t, "the call broke off", apptest.Receive(t, "the call to end", cut).Err != nil, true)
	apptest.Eventually(t, "the hold is returned", func() bool { return other.Account(customer.ID).Credits.Held == 0 })
	apptest.Equal(t, "credits", other.Account(customer.ID).Credits, apptest.Credits{Remaining: 50, Limit: 50})
	expectFailed(t, other.Call(customer.Key, search, "Idempotency-Key", "cut"), http.StatusConflict, "developer_api_idempotency_key_refunded")
	s.expectForwarded(1)
}
