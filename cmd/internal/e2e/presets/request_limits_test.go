package presets

import (
	"fmt"
	"net/http"
	"testing"
	"time"

	"farebox/cmd/internal/apptest"
)

const (
	perMinute  = "Too many requests per minute"
	perMonth   = "Monthly request limit exceeded"
	tooManyIPs = "Too many requests from different IP addresses"
)

func address(i int) string { return fmt.Sprintf("203.0.113.%d", i) }

func (s *site) callFrom(i int, key string) apptest.Answer {
	return s.Call(key, "GET /things", "X-Forwarded-For", address(i))
}

// expectExceeded returns the wait that the refusal names.
func expectExceeded(t *testing.T, answer apptest.Answer, message string) int64 {
	t.Helper()
	wait := number(t, answer.Expect(t, http.StatusTooManyRequests), "Retry-After")
	expectJSON(t, answer, fmt.Sprintf(`{"error": "rate_limit_exceeded", "message": "*", "retry_after_seconds": %d}`, wait))
	apptest.Contains(t, apptest.Decode[struct{ Message string }](t, answer).Message, message)
	return wait
}

// expectUntilMonthEnds allows for the time since began, before which the call was not sent.
func expectUntilMonthEnds(t *testing.T, what string, got int64, answer apptest.Answer, began time.Time) {
	t.Helper()
	left := moment(t, monthEnd).Sub(arrival(t, answer))
	expectBetween(t, what, got, seconds(left-time.Since(began))-1, seconds(left))
}

// expectStanding checks what is left of the month, the minute and the addresses, on the default plan.
func expectStanding(t *testing.T, answer apptest.Answer, status int, month, minute, addresses int64) {
	t.Helper()
	answer.Expect(t, status,
		"X-RateLimit-Limit", "3000", "X-RateLimit-Remaining", text(month),
		"X-RateLimit-Limit-Minute", "60", "X-RateLimit-Remaining-Minute", text(minute),
		"X-RateLimit-Limit-IP", "20", "X-RateLimit-Remaining-IP", text(addresses))
	number(t, answer, "X-RateLimit-Reset")
}

func TestRequestLimitsForwardsEveryPathGivenAKey(t *testing.T) {
	t.Parallel()
	s := serve(t, "request-limits")
	customer := s.NewCustomer("")
	for i, route := range []string{"GET /", "POST /a", "PUT /a/b/c?d=e", "DELETE /v9/things/1", "PATCH /a/"} {
		began := time.Now()
		answer := s.Call(customer.Key, route)
		expectStanding(t, answer, http.StatusOK, int64(2999-i), int64(59-i), 19)
		expectUntilMonthEnds(t, "X-RateLimit-Reset", number(t, answer, "X-RateLimit-Reset"), answer, began)
	}
	expectStanding(t, s.Call(customer.Key, "GET /a", wantStatus, "500"), http.StatusInternalServerError, 2994, 54, 19)
	s.Call(customer.Key, "GET /healthz").Expect(t, http.StatusOK)
	s.Call(customer.Key, "GET /dashboard").Expect(t, http.StatusSeeOther)
	s.Do("GET /a", "").Expect(t, http.StatusUnauthorized, "X-RateLimit-Limit-Minute", "600", "X-RateLimit-Remaining-Minute", "593")
	s.expectForwarded(6)
}

func TestRequestLimitsGivesAKey60AMinuteOnAllNodes(t *testing.T) {
	t.Parallel()
	s := serve(t, "request-limits")
	nodes, customer := []*apptest.Process{s.Process, s.nodeAt(midMonth)}, s.NewCustomer("")
	statuses := repeat(70, func(i int) apptest.Answer { return nodes[i%2].Call(customer.Key, "GET /things") })
	apptest.Equal(t, "statuses", statuses, map[int]int{http.StatusOK: 60, http.StatusTooManyRequests: 10})

	// The wait is given as 60 even when the window frees a call sooner.
	filled := time.Now()
	apptest.Eventually(t, "the window has aged", func() bool {
		aged, refusal := time.Since(filled) > time.Second, s.Call(customer.Key, "GET /things")
		apptest.Equal(t, "the wait", expectExceeded(t, refusal, perMinute), 60)
		expectStanding(t, refusal, http.StatusTooManyRequests, 2940, 0, 19)
		return aged
	})
	s.expectForwarded(60)
	s.redis.ExpectKeysExpire()

	expectStanding(t, s.callFrom(1, s.NewKey(customer.ID, `{"name": "second"}`).Key), http.StatusOK, 2999, 59, 19)
	s.Admin("PATCH /keys/"+customer.KeyID, `{"limits": [{"requests": 100, "per": "minute"}, {"requests": 500, "per": "month"}, {"ips": 5}]}`).Expect(t, http.StatusOK)
	s.callFrom(1, customer.Key).Expect(t, http.StatusOK,
		"X-RateLimit-Limit-Minute", "100", "X-RateLimit-Remaining-Minute", "39",
		"X-RateLimit-Limit", "500", "X-RateLimit-Remaining", "439", "X-RateLimit-Limit-IP", "5", "X-RateLimit-Remaining-IP", "3")
}

func TestRequestLimitsGivesAnAddress600AMinuteWithOrWithoutKeys(t *testing.T) {
	t.Parallel()
	s := serve(t, "request-limits")
	a, b := s.NewCustomer(""), s.NewCustomer("")
	keyless := func(int) apptest.Answer { return s.Do("GET /things", "", "X-Forwarded-For", address(1)) }
	first := keyless(0).Expect(t, http.StatusUnauthorized, "X-RateLimit-Limit-Minute", "600", "X-RateLimit-Remaining-Minute", "599")
	// 15,000 calls would take 25 minutes, so the day's size is read here, and its refusal is tested below.
	apptest.Contains(t, first.Header.Get("RateLimit-Policy"), "q=600;w=60", "q=15000;w=86400")
	expectAll(t, 100, http.StatusOK, func(i int) apptest.Answer { return s.callFrom(1, []string{a.Key, b.Key}[i%2]) })
	expectAll(t, 499, http.StatusUnauthorized, keyless)

	refusal := keyless(0).Expect(t, http.StatusTooManyRequests, "X-RateLimit-Limit-Minute", "600", "X-RateLimit-Remaining-Minute", "0")
	apptest.Equal(t, "the wait with no key", expectExceeded(t, refusal, perMinute), 60)
	apptest.Equal(t, "the wait with a key", expectExceeded(t, s.callFrom(1, a.Key), perMinute), 60)
	expectStanding(t, s.callFrom(1, a.Key), http.StatusTooManyRequests, 2950, 10, 19)
	expectStanding(t, s.callFrom(2, a.Key), http.StatusOK, 2949, 9, 18)
}

func TestRequestLimitsRefusesAnAddressForTheRestOfItsDay(t *testing.T) {
	t.Parallel()
	s := serveEdited(t, "request-limits", "requests: 15000,", "requests: 2,")
	key, began := s.NewCustomer("").Key, time.Now()
	s.callFrom(1, key).Expect(t, http.StatusOK)
	s.callFrom(1, "unknown").Expect(t, http.StatusUnauthorized)
	expectBetween(t, "the wait", expectExceeded(t, s.callFrom(1, key), ""), 86400-seconds(time.Since(began)), 86400)
	s.callFrom(2, key).Expect(t, http.StatusOK)
}

func TestRequestLimitsKeepsAKeys3000AMonthThroughARestart(t *testing.T) {
	t.Parallel()
	s := serve(t, "request-limits")
	customer := s.NewCustomer("")
	key := s.keyWith(customer.ID, `[{"requests": 100000, "per": "minute"}]`)
	expectAll(t, 2999, http.StatusOK, func(i int) apptest.Answer { return s.callFrom(i%10, key) })
	s.emptyRedis()
	s.callFrom(0, key).Expect(t, http.StatusOK, "X-RateLimit-Limit", "3000", "X-RateLimit-Remaining", "0")
	expectRefused := func() {
		t.Helper()
		began := time.Now()
		refusal := s.callFrom(0, key).Expect(t, http.StatusTooManyRequests, "X-RateLimit-Remaining", "0", "X-RateLimit-Remaining-IP", "10")
		expectUntilMonthEnds(t, "the wait", expectExceeded(t, refusal, perMonth), refusal, began)
	}
	expectRefused()
	s.emptyRedis()
	s.restartAt(midMonth)
	expectRefused()
	s.expectForwarded(3000)
	expectStanding(t, s.callFrom(0, customer.Key), http.StatusOK, 2999, 59, 19)

	s.restartAt(monthEnd)
	s.callFrom(0, key).Expect(t, http.StatusOK, "X-RateLimit-Remaining", "2999", "X-RateLimit-Remaining-IP", "19")
}

func TestRequestLimitsKeepsAKeys20AddressesThroughARestart(t *testing.T) {
	t.Parallel()
	s := serve(t, "request-limits")
	customer := s.NewCustomer("")
	for i := range int64(20) {
		expectStanding(t, s.callFrom(int(i), customer.Key), http.StatusOK, 2999-i, 59-i, 19-i)
	}
	left := int64(2980)
	for _, upset := range []func(){func() {}, s.emptyRedis, func() { s.restartAt(midMonth) }} {
		upset()
		began := time.Now()
		refusal := s.callFrom(20, customer.Key).Expect(t, http.StatusTooManyRequests,
			"X-RateLimit-Limit-IP", "20", "X-RateLimit-Remaining-IP", "0", "X-RateLimit-Remaining", text(left))
		expectUntilMonthEnds(t, "the wait", expectExceeded(t, refusal, tooManyIPs), refusal, began)
		left--
		s.callFrom(7, customer.Key).Expect(t, http.StatusOK, "X-RateLimit-Remaining-IP", "0", "X-RateLimit-Remaining", text(left))
	}
	expectStanding(t, s.callFrom(20, s.NewKey(customer.ID, `{"name": "second"}`).Key), http.StatusOK, 2999, 59, 19)
}
