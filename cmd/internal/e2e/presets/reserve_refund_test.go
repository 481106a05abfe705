package presets

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"farebox/cmd/internal/apptest"
)

const (
	search           = "POST /v2/developer/search"
	searchStream     = "POST /v2/developer/search/sse"
	profileQuery     = "POST /v2/developer/profiles/p1/query"
	profile          = "GET /v2/developer/profiles/p1"
	deepSearch       = "POST /v2/developer/deep-search"
	deepSearchStatus = "GET /v2/developer/deep-search/r1"

	creditsLeft = "X-Developer-API-Credits-Remaining"
	goodEvents  = "event: result|data: {}||event: done|data: {}||"
)

func expectFailed(t *testing.T, answer apptest.Answer, status int, code string) {
	t.Helper()
	expectJSON(t, answer.Expect(t, status, creditsLeft, ""), fmt.Sprintf(`{"status": "failed", "error": {"code": %q, "message": "*"}}`, code))
}

func TestReserveRefundChargesEachRouteItsPrice(t *testing.T) {
	t.Parallel()
	s := serve(t, "reserve-refund")
	customer := s.NewCustomer("")
	apptest.Equal(t, "the key's prefix", customer.Key[:7], "sk_orb_")
	s.Call(customer.Key, search).Expect(t, http.StatusOK, creditsLeft, "48")
	s.Call(customer.Key, searchStream, wantEvents, goodEvents).Expect(t, http.StatusOK, creditsLeft, "46")
	s.Call(customer.Key, profileQuery).Expect(t, http.StatusOK, creditsLeft, "45")
	s.Call(customer.Key, profile).Expect(t, http.StatusOK, creditsLeft, "44")
	s.Call(customer.Key, deepSearch, wantStatus, "202").Expect(t, http.StatusAccepted, creditsLeft, "34")
	s.Call(customer.Key, deepSearch, wantStatus, "201").Expect(t, http.StatusCreated, creditsLeft, "24")
	s.Call(customer.Key, deepSearch).Expect(t, http.StatusOK, creditsLeft, "14")
	s.Call(customer.Key, deepSearchStatus).Expect(t, http.StatusOK, creditsLeft, "")
	apptest.Equal(t, "credits", s.Account(customer.ID).Credits, apptest.Credits{Remaining: 14, Used: 36, Limit: 50})

	s.leave(customer.ID, 9)
	expectJSON(t, s.Call(customer.Key, deepSearch).Expect(t, http.StatusPaymentRequired), `{"status": "failed", "error":
		{"code": "developer_api_credits_insufficient", "message": "*", "requiredCredits": 10, "remainingCredits": 9}}`)
	s.expectForwarded(8)

	s.restartAt(monthEnd) // the 9 that were left do not roll over
	s.Call(customer.Key, profile).Expect(t, http.StatusOK, creditsLeft, "49")
}

func TestReserveRefundKeysChargeTheirOwnerAndManageNothing(t *testing.T) {
	t.Parallel()
	s := serve(t, "reserve-refund")
	newAccount := func(kind string) string {
		return apptest.Decode[apptest.Account](t, s.Admin("POST /accounts", `{"name": "Ada", "kind": "`+kind+`"}`).Expect(t, http.StatusCreated)).ID
	}
	person, organization := newAccount("personal"), newAccount("organization")
	own := s.NewKey(person, `{"name": "own"}`)
	s.Call(s.NewKey(organization, `{"name": "one"}`).Key, search).Expect(t, http.StatusOK, creditsLeft, "48")
	s.Call(s.NewKey(organization, `{"name": "two"}`).Key, search).Expect(t, http.StatusOK, creditsLeft, "46")
	s.Call(own.Key, profile).Expect(t, http.StatusOK, creditsLeft, "49")

	for route, status := range map[string]int{
		"GET /v2/developer/usage":                            http.StatusNotFound,
		"POST /v2/developer/keys":                            http.StatusNotFound,
		"GET /dashboard":                                     http.StatusSeeOther,
		"GET /admin/api/v1/accounts/" + person + "/requests": http.StatusUnauthorized,
		"POST /admin/api/v1/accounts/" + person + "/keys":    http.StatusUnauthorized,
		"DELETE /admin/api/v1/keys/" + own.ID:                http.StatusUnauthorized,
	} {
		apptest.Equal(t, route, s.Call(own.Key, route).Status, status)
	}
	s.expectForwarded(3)
}

func TestReserveRefundChargesNoFailure(t *testing.T) {
	t.Parallel()
	s := serve(t, "reserve-refund")
	customer := s.NewCustomer("")
	const notFound = `{"status": "failed", "error": {"code": "developer_profile_not_found", "message": "No such profile"}}`
	for _, route := range []string{search, searchStream, profileQuery, profile, deepSearch} {
		for _, status := range []int{400, 404, 422, 500} {
			answer := s.Call(customer.Key, route, wantStatus, text(int64(status)), wantBody, notFound).Expect(t, status, creditsLeft, "")
			apptest.Equal(t, "the upstream's error", answer.Body, notFound)
		}
	}
	failed := s.Call(customer.Key, searchStream, wantEvents, "data: {}||event: error|data: {}||").Expect(t, http.StatusOK)
	apptest.Contains(t, failed.Body, "event: error")
	apptest.Equal(t, "the stream broke", s.Call(customer.Key, searchStream, wantEvents, goodEvents, wantEnd, "break").Err != nil, true)
	expectFailed(t, s.Call(customer.Key, search, wantEnd, "break"), http.StatusBadGateway, "*")
	expectFailed(t, s.Call(customer.Key, search, "Idempotency-Key", strings.Repeat("k", 300)), http.StatusBadRequest, "*")
	expectFailed(t, s.Do(search, ""), http.StatusUnauthorized, "*")
	s.revoke(customer.KeyID)
	expectFailed(t, s.Call(customer.Key, search), http.StatusUnauthorized, "*")

	apptest.Eventually(t, "no hold is open", func() bool { return s.Account(customer.ID).Credits.Held == 0 })
	apptest.Equal(t, "credits", s.Account(customer.ID).Credits, apptest.Credits{Remaining: 50, Limit: 50})
}

func TestReserveRefundReplaysRetriesAndRefusesReusedKeys(t *testing.T) {
	t.Parallel()
	s := serve(t, "reserve-refund")
	customer := s.NewCustomer("")
	send := func(route, body, key string, headers ...string) apptest.Answer {
		return s.Do(route, body, append(headers, "Authorization", "Bearer "+customer.Key, "Idempotency-Key", key)...)
	}
	first := send(search, `{"q": 1}`, "a").Expect(t, http.StatusOK, creditsLeft, "48")
	apptest.Equal(t, "the retry", send(search, `{"q": 1}`, "a").Expect(t, http.StatusOK, creditsLeft, "48").Body, first.Body)
	stream := send(searchStream, "", "b", wantEvents, goodEvents).Expect(t, http.StatusOK, creditsLeft, "46")
	again := send(searchStream, "", "b").Expect(t, http.StatusOK, creditsLeft, "46", "Content-Type", "text/event-stream")
	apptest.Equal(t, "the stream's retry", again.Body, stream.Body)
	s.expectForwarded(2)

	const conflict, refunded = "developer_api_idempotency_key_conflict", "developer_api_idempotency_key_refunded"
	expectFailed(t, send(search, `{"q": 2}`, "a"), http.StatusConflict, conflict)
	expectFailed(t, send(search+"?page=2", `{"q": 1}`, "a"), http.StatusConflict, conflict)
	expectFailed(t, send(deepSearch, `{"q": 1}`, "a"), http.StatusConflict, conflict)

	send(search, "", "no results", wantStatus, "404").Expect(t, http.StatusNotFound)
	expectFailed(t, send(search, "", "no results"), http.StatusConflict, refunded)
	send(searchStream, "", "error event", wantEvents, "event: error|data: {}||").Expect(t, http.StatusOK)
	expectFailed(t, send(searchStream, "", "error event"), http.StatusConflict, refunded)
	run := send(deepSearch, "", "failed run").Expect(t, http.StatusOK, creditsLeft, "36")
	s.Refund(customer.ID, run.Header.Get("X-Request-Id")).Expect(t, http.StatusCreated)
	expectFailed(t, send(deepSearch, "", "failed run"), http.StatusConflict, refunded)
	s.expectForwarded(5)

	s.Call(customer.Key, search).Expect(t, http.StatusOK, creditsLeft, "44")
	s.Call(customer.Key, search).Expect(t, http.StatusOK, creditsLeft, "42")
}

func TestReserveRefundHasTokenBucketsForEachKey(t *testing.T) {
	t.Parallel()
	s := serve(t, "reserve-refund")
	customer := s.NewCustomer("")
	s.Adjust(customer.ID, 1_000_000)
	neighbour := s.NewKey(customer.ID, `{"name": "second"}`).Key
	for _, bucket := range []struct {
		routes      []string
		rate, burst int
	}{
		{[]string{search, searchStream, profileQuery}, 25, 100},
		{[]string{profile}, 50, 250},
		{[]string{deepSearch}, 5, 25},
		{[]string{deepSearchStatus}, 25, 150},
	} {
		refusals := make(chan apptest.Answer, 1)
		callWith := func(key string) func(int) apptest.Answer {
			return func(i int) apptest.Answer {
				answer := s.Call(key, bucket.routes[i%len(bucket.routes)])
				if answer.Status != http.StatusOK {
					select {
					case refusals <- answer:
					default:
					}
				}
				return answer
			}
		}
		// The bucket refills while it is drained, so what passes is bounded by the time taken.
		began, passed := time.Now(), 0
		apptest.Eventually(t, "the bucket is empty", func() bool {
			passed += apptest.AtOnce(bucket.burst+bucket.rate, callWith(customer.Key))[http.StatusOK]
			return len(refusals) > 0
		})
		refilled := time.Since(began).Seconds() * float64(bucket.rate)
		expectBetween(t, bucket.routes[0]+" calls that passed", int64(passed), int64(bucket.burst), int64(bucket.burst)+int64(refilled)+1)
		refusal := <-refusals
		expectFailed(t, refusal, http.StatusTooManyRequests, "developer_api_key_rate_limited")
		apptest.Equal(t, "Retry-After", number(t, refusal, "Retry-After"), 1)
		apptest.Equal(t, "the only policy", refusal.Header.Get("RateLimit-Policy"), fmt.Sprintf(`"second";q=%d;w=%d`, bucket.burst, bucket.burst/bucket.rate))

		second := time.After(time.Second)
		expectAll(t, bucket.burst, http.StatusOK, callWith(neighbour))
		<-second
		expectAll(t, bucket.rate, http.StatusOK, callWith(customer.Key))
	}
	free := 0
	for _, row := range s.Log(customer.ID, int(s.upstream.calls.Load())) {
		if row.Status == http.StatusTooManyRequests {
			apptest.Equal(t, "a refusal's credits", row.Credits, 0)
			free++
		}
	}
	apptest.Equal(t, "refusals were logged", free > 0, true)
	// With no key, only a limit by address could show.
	s.Do(search, "").Expect(t, http.StatusUnauthorized, "RateLimit-Policy", "")
}
