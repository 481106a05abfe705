package presets

import (
	"net/http"
	"testing"
	"time"

	"farebox/cmd/internal/apptest"
)

const people, subscription = "GET /api/v1/people", "developer-api"

func expectUsage(t *testing.T, answer apptest.Answer, status int, count, limit int64) apptest.Answer {
	t.Helper()
	return answer.Expect(t, status, "X-Usage-Count", text(count), "X-Usage-Limit", text(limit), "X-Usage-Resets", "2025-03-01T00:00:00.000Z")
}

func expectCapped(t *testing.T, answer apptest.Answer, count, limit int64) {
	t.Helper()
	expectJSON(t, expectUsage(t, answer, http.StatusForbidden, count, limit),
		`{"success": false, "error": "Monthly usage limit reached. Usage resets on the first of next month."}`)
}

func TestMonthlyCapFollowsTheSubscriptionAtOnce(t *testing.T) {
	t.Parallel()
	s := serve(t, "monthly-cap")
	company := s.NewCustomer("")
	apptest.Equal(t, "the default plan", s.Account(company.ID).Plan, "none")
	expectUsage(t, s.Call(company.Key, people), http.StatusForbidden, 0, 0)

	s.Patch(company.ID, `{"plan": "developer-api"}`)
	expectUsage(t, s.Call(company.Key, people), http.StatusOK, 1, 50_000)
	apptest.Equal(t, "requests left", s.Account(company.ID).Credits.Remaining, 49_999)
	expectUsage(t, s.Call(s.NewKey(company.ID, `{"name": "second"}`).Key, "DELETE /api/v1/a/b/c"), http.StatusOK, 2, 50_000)
	s.Patch(company.ID, `{"blocks": 5}`)
	expectUsage(t, s.Call(company.Key, "POST /api/v1/people"), http.StatusOK, 3, 55_000)
	expectUsage(t, s.Call(company.Key, "GET /api/v2/people"), http.StatusNotFound, 3, 55_000)

	s.Patch(company.ID, `{"plan": "none"}`)
	expectJSON(t, expectUsage(t, s.Call(company.Key, people), http.StatusForbidden, 3, 0), `{"success": false, "error": "*"}`)
	s.expectForwarded(3)
	apptest.Equal(t, "refunds", len(s.Entries(company.ID, "refund")), 0)
	apptest.Equal(t, "rows in the log", len(s.Log(company.ID, 6)), 6)
}

func TestMonthlyCapCountsEveryForwardedRequestAndNoOther(t *testing.T) {
	t.Parallel()
	s := serve(t, "monthly-cap")
	company := s.NewCustomer(subscription)
	for i, status := range []int{200, 400, 401, 403, 404, 500} {
		code, count := text(int64(status)), int64(i+1)
		first := expectUsage(t, s.Call(company.Key, "POST /api/v1/people", wantStatus, code, "Idempotency-Key", code), status, count, 50_000)
		replay := expectUsage(t, s.Call(company.Key, "POST /api/v1/people", "Idempotency-Key", code), status, count, 50_000)
		apptest.Equal(t, "the replay of a "+code, replay.Body, first.Body)
	}
	revoked := s.NewKey(company.ID, `{"name": "revoked"}`)
	s.revoke(revoked.ID)
	s.Call(revoked.Key, people).Expect(t, http.StatusUnauthorized)
	s.Call("unknown", people).Expect(t, http.StatusUnauthorized, "X-Usage-Count", "")
	s.expectForwarded(6)
	expectUsage(t, s.Call(company.Key, people), http.StatusOK, 7, 50_000)
}

func TestMonthlyCapRefusesAndLogsAtTheCapUntilABlockIsAdded(t *testing.T) {
	t.Parallel()
	s := serve(t, "monthly-cap")
	company := s.NewCustomer(subscription)
	second := s.NewKey(company.ID, `{"name": "second"}`)
	s.Patch(company.ID, `{"allowance": 20}`) // in place of 50,000 calls
	call := func(i int) apptest.Answer { return s.Call([]string{company.Key, second.Key}[i%2], people) }
	apptest.Equal(t, "statuses", repeat(30, call), map[int]int{http.StatusOK: 20, http.StatusForbidden: 10})

	began := time.Now()
	refusal := s.Call(second.Key, "POST /api/v1/orders", "X-Forwarded-For", address(9), "User-Agent", "acme-sync/2")
	expectCapped(t, refusal, 20, 20)
	took := time.Since(began)
	s.expectForwarded(20)
	s.Log(company.ID, 31)
	type row struct {
		apptest.LogRow
		CreatedAt time.Time `json:"created_at"`
	}
	var logged row
	for _, other := range apptest.Decode[apptest.List[row]](t, s.Admin("GET /accounts/"+company.ID+"/requests?limit=31", "")).Data {
		if other.RequestID == refusal.Header.Get("X-Request-Id") {
			logged = other
		}
	}
	apptest.Equal(t, "the log's row", []any{logged.Method, logged.Path, logged.Status, logged.DisplayKey, logged.IP, logged.UserAgent},
		[]any{"POST", "/api/v1/orders", 403, second.DisplayKey, address(9), "acme-sync/2"})
	apptest.Contains(t, logged.DisplayKey, "...")
	expectBetween(t, "the row's time", logged.CreatedAt.Sub(arrival(t, refusal)).Milliseconds(), 0, took.Milliseconds()+1)

	s.Patch(company.ID, `{"blocks": 1}`)
	expectAll(t, 1000, http.StatusOK, call)
	expectCapped(t, call(0), 1020, 1020)
}

func TestMonthlyCapResetsAtMidnightOnTheFirst(t *testing.T) {
	t.Parallel()
	s := serve(t, "monthly-cap")
	company := s.NewCustomer(subscription)
	s.leave(company.ID, 1) // in place of 49,999 calls
	s.Call(company.Key, people).Expect(t, http.StatusOK)
	expectCapped(t, s.Call(company.Key, people), 1, 50_000)

	s.restartAt("2025-02-28T23:59:58Z")
	midnight := moment(t, monthEnd)
	apptest.Eventually(t, "a call passes", func() bool {
		began := time.Now()
		answer := s.Call(company.Key, people)
		if answer.Status != http.StatusOK {
			expectCapped(t, answer, 1, 50_000)
			apptest.Equal(t, "a refused call arrived before midnight", arrival(t, answer).Before(midnight), true)
			return false
		}
		answer.Expect(t, http.StatusOK, "X-Usage-Count", "1", "X-Usage-Limit", "50000", "X-Usage-Resets", "2025-04-01T00:00:00.000Z")
		apptest.Equal(t, "the call passed after midnight", arrival(t, answer).Add(time.Since(began)+time.Millisecond).After(midnight), true)
		return true
	})
}

func TestMonthlyCapKeepsTheLogForAYear(t *testing.T) {
	t.Parallel()
	s := newSite(t, newShell(t), "2024-12-15T12:00:00Z", "--preset", "monthly-cap")
	company := s.NewCustomer(subscription)
	s.Call(company.Key, "GET /api/v1/older").Expect(t, http.StatusOK)
	s.restartAt("2025-02-28T23:00:00Z")
	s.Call(company.Key, "GET /api/v1/a-year-old").Expect(t, http.StatusOK)
	s.Log(company.ID, 2)

	s.restartAt("2026-02-28T23:00:00Z")
	apptest.Eventually(t, "the older row is dropped", func() bool { return len(s.Log(company.ID, 0)) < 2 })
	apptest.Equal(t, "the row that is kept", s.Log(company.ID, 1)[0].Path, "/api/v1/a-year-old")
}
