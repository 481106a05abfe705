package example

import (
	"io"
	"net/http"
	"testing"

	"farebox/cmd/internal/apptest"
)

// expectShortLimit calls until it is refused, which must be by the named limit, and not before that many calls.
// More may pass on a busy machine, where time refills a limit and a slow Redis is counted around.
func expectShortLimit(t *testing.T, name string, size int, call func() apptest.Answer) apptest.Answer {
	t.Helper()
	passed, answer := 0, call()
	for ; answer.Status != http.StatusTooManyRequests && passed < 5*size; passed++ {
		apptest.Check(t, answer.Err)
		answer = call()
	}
	expectRefusal(t, answer, 429, "rate_limit_error", "rate_limit_exceeded")
	apptest.Contains(t, answer.Header.Get("RateLimit"), `"`+name+`";r=0`)
	if passed < size || answer.Header.Get("Retry-After") == "" {
		t.Errorf("refused after %d calls of %d, with Retry-After %q", passed, size, answer.Header.Get("Retry-After"))
	}
	return answer
}

func TestAnAccountsKeysShareItsBucket(t *testing.T) {
	node := serveExample(t)
	customer := node.NewCustomer("")
	refusal := expectShortLimit(t, "requests", 10, func() apptest.Answer {
		return node.Call(node.NewKey(customer.ID, `{"name":"fresh"}`).Key, balance)
	})
	refusal.Expect(t, 429, "X-RateLimit-Limit-Requests", "10", "X-RateLimit-Remaining-Requests", "0")
	node.Call(node.NewCustomer("").Key, balance).Expect(t, http.StatusOK)
}

func TestAnAccountsKeysShareItsCallsInFlight(t *testing.T) {
	node := serveExample(t)
	customer := node.NewCustomer("")
	refusal := expectShortLimit(t, "in_flight", 2, func() apptest.Answer {
		stream := node.openPaused(t, node.NewKey(customer.ID, `{"name":"fresh"}`).Key, "{"+small+withUsage+"}")
		answer := apptest.Answer{Status: stream.StatusCode, Header: stream.Header}
		if answer.Status != http.StatusOK {
			answer.Body = string(apptest.Must(io.ReadAll(stream.Body))(t))
		}
		return answer
	})
	apptest.Contains(t, refusal.Header.Get("RateLimit-Policy"), `"in_flight";q=2;`)
	node.model.resume()
	apptest.Eventually(t, "there is room again", func() bool { return node.Call(customer.Key, balance).Status == http.StatusOK })
}

func TestCallersWithNoKeyAreLimitedByAddress(t *testing.T) {
	node := serveExample(t)
	refusal := expectShortLimit(t, "address", 600, func() apptest.Answer { return node.Do(balance, "") })
	apptest.Contains(t, refusal.Header.Get("RateLimit-Policy"), `"address";q=600;w=60`)
}

func TestFreeStopsAtItsMonthlyQuota(t *testing.T) {
	node := serveExample(t)
	customer := node.NewCustomer("")
	// At the plan's own pace, the quota would take half an hour to use.
	node.Patch(customer.ID, `{"limits":[{"requests":1000,"per":"minute","burst":1000,"by":"account"},{"in_flight":1000,"by":"account"}]}`)
	body := pageRequest(t)
	for range 20 {
		statuses := apptest.AtOnce(10, func(int) apptest.Answer { return node.send(customer.Key, chat, body) })
		apptest.Equal(t, "statuses", statuses, map[int]int{http.StatusOK: 10})
	}
	second := node.NewKey(customer.ID, `{"name":"second"}`)
	expectRefusal(t, node.send(second.Key, chat, body), 429, "insufficient_quota", "quota_exceeded")
	apptest.Equal(t, "calls that reached the model", node.model.calls.Load(), 200)
	node.Call(customer.Key, balance).Expect(t, http.StatusOK)
}
