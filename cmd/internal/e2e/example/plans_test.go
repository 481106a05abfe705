package example

import (
	"net/http"
	"testing"

	"farebox/cmd/internal/apptest"
)

func TestFreeStopsWhenItsCreditsDoNotCoverTheHold(t *testing.T) {
	node := serveExample(t)
	customer := node.NewCustomer("")
	node.leave(customer.ID, 500)
	refusal := node.send(customer.Key, chat, pageRequest(t)).Expect(t, http.StatusPaymentRequired)
	apptest.Equal(t, "the refusal", apptest.Decode[any](t, refusal), apptest.Decode[any](t, apptest.Answer{Body: codeBlock(t, "json")}))

	node.leave(customer.ID, 0)
	answer := node.Call(customer.Key, balance).Expect(t, http.StatusOK)
	apptest.Contains(t, answer.Body, `"object":"balance"`, `"plan":"free"`, `"remaining":0`)
	apptest.Equal(t, "calls that reached the model", node.model.calls.Load(), 0)
}

func TestProAddsBlocksAndRunsIntoOverage(t *testing.T) {
	node := serveExample(t)
	customer := node.NewCustomer("pro")
	apptest.Equal(t, "credits with two blocks", node.Patch(customer.ID, `{"blocks":2}`).Credits.Remaining, 45_000_000)
	node.leave(customer.ID, 32)
	node.send(customer.Key, chat, pageRequest(t)).Expect(t, http.StatusOK, "X-RateLimit-Limit-Requests", "40")
	apptest.Equal(t, "the overage's price", node.Entries(customer.ID, "charge")[0].OveragePrice, "0.000001")
	apptest.Contains(t, node.Call(customer.Key, balance).Body, `"overage":100`)

	node.Patch(customer.ID, `{"overage_cap":100}`)
	expectRefusal(t, node.send(customer.Key, chat, pageRequest(t)), 402, "insufficient_quota", "overage_cap_reached")
	node.Patch(customer.ID, `{"overage_enabled":false}`)
	expectRefusal(t, node.send(customer.Key, chat, pageRequest(t)), 402, "insufficient_quota", "insufficient_credits")
}

func TestAKeysCapIsRefusedAsSpentCreditsAre(t *testing.T) {
	node := serveExample(t)
	capped := node.NewKey(node.NewCustomer("").ID, `{"name":"capped","daily_credit_cap":100}`)
	expectRefusal(t, node.send(capped.Key, chat, pageRequest(t)), 402, "insufficient_quota", "key_cap_reached")
}

func TestOnlyProMayFineTune(t *testing.T) {
	node := serveExample(t)
	expectRefusal(t, node.send(node.NewCustomer("").Key, fineTune, "{}"), 403, "invalid_request_error", "plan_required")
	node.send(node.NewCustomer("pro").Key, fineTune, "{}").Expect(t, http.StatusOK, "X-Credits-Used", "2000000")
}

func TestOnlyTheModelListNeedsNoKey(t *testing.T) {
	node := serveExample(t)
	for _, route := range []string{"GET /v1/models", "GET /v1/models/acme-small"} {
		apptest.Contains(t, node.Do(route, "").Expect(t, http.StatusOK).Body, "acme-small")
	}
	expectRefusal(t, node.Do(chat, pageRequest(t)), 401, "invalid_request_error", "key_missing")
	expectRefusal(t, node.send("acme-wrong", chat, pageRequest(t)), 401, "invalid_request_error", "invalid_api_key")
}

func TestEmbeddingsArePricedFromTheirAnswerAndThenCached(t *testing.T) {
	node := serveExample(t)
	customer := node.NewCustomer("pro")
	const input = `{"input":"Hello"}`
	first := node.send(customer.Key, embeddings, input).Expect(t, http.StatusOK, "X-Cache", "MISS", "X-Credits-Used", "10")
	var again apptest.Answer
	apptest.Eventually(t, "the cache answers", func() bool { // a slow Redis is a miss
		again = node.send(customer.Key, embeddings, input)
		return again.Header.Get("X-Cache") == "HIT"
	})
	apptest.Equal(t, "the cached answer", again.Expect(t, http.StatusOK, "X-Credits-Used", "0").Body, first.Body)

	node.send(customer.Key, embeddings, `{"input":"Bye"}`).Expect(t, http.StatusOK, "X-Cache", "MISS")
	node.send(node.NewKey(customer.ID, `{"name":"second"}`).Key, embeddings, input).Expect(t, http.StatusOK, "X-Cache", "MISS")
	apptest.Equal(t, "credits used", node.Account(customer.ID).Credits.Used, 10*node.model.calls.Load())
}

func TestOnlyThePlaygroundPassesAPreflight(t *testing.T) {
	node := serveExample(t)
	const playground = "https://playground.example.com"
	for origin, allowed := range map[string]string{playground: playground, "https://other.example.com": ""} {
		answer := node.Do("OPTIONS /v1/chat/completions", "", "Origin", origin,
			"Access-Control-Request-Method", "POST", "Access-Control-Request-Headers", "authorization")
		apptest.Check(t, answer.Err)
		apptest.Equal(t, "allowed for "+origin, answer.Header.Get("Access-Control-Allow-Origin"), allowed)
	}
}
