package presets

import (
	"encoding/json"
	"fmt"
	"net/http"
	"strings"
	"testing"

	"farebox/cmd/internal/apptest"
)

// results is an answer from as many engines as there are counts, each with that many results.
func results(counts ...int) string {
	type result struct {
		Engine string `json:"engine"`
	}
	list, engines := []result{}, []string{}
	for i, count := range counts {
		engines = append(engines, string(rune('a'+i)))
		for range count {
			list = append(list, result{engines[i]})
		}
	}
	listJSON, _ := json.Marshal(list) // plain values always encode
	enginesJSON, _ := json.Marshal(engines)
	return fmt.Sprintf(`{"results": %s, "meta": {"engines_responded": %s}}`, listJSON, enginesJSON)
}

func TestPrepaidHoldsByTheRequestAndChargesByTheAnswer(t *testing.T) {
	t.Parallel()
	s := serve(t, "prepaid")
	for _, c := range []struct {
		path, body string
		hold, cost int64
	}{
		{"north/search", results(30), 1, 1},
		{"north/search", results(0), 1, 1},
		{"any/search", results(30), 1, 1},
		{"fast/search", results(30), 1, 1},
		{"any/image?limit=50", results(50), 1, 1},
		{"fast/image?limit=50", results(50), 1, 1},
		{"north/image", results(10), 1, 1},
		{"north/image", results(0), 1, 1},
		{"north/image?limit=25", results(25), 3, 3},
		{"north/image?limit=25", results(11), 3, 2},
		{"north/image?limit=25", results(10), 3, 1},
		{"mega/search", results(5, 5, 5, 5), 6, 4},
		{"mega/search?engines=", results(5, 5), 6, 2},
		{"mega/search?engines=a,b,c", results(30, 1), 3, 2},
		{"mega/search?engines=a,b,c", results(0, 0, 0), 3, 3},
		{"mega/image", results(10, 1), 6, 2},
		{"mega/image?engines=", results(10, 1), 6, 2},
		{"mega/image?limit=25", results(25, 25), 18, 6},
		{"mega/image?engines=a,b,c&limit=25", results(25, 11, 0), 9, 6},
		{"mega/image?engines=a,b", results(0, 0), 2, 2},
	} {
		t.Run(fmt.Sprint(c.path, " costs ", c.cost), func(t *testing.T) {
			node, route := s.For(t), "GET /v1/"+c.path
			customer := node.NewCustomer("")
			// One credit short of the hold is refused, and the hold itself is enough.
			if c.hold > 1 {
				node.Adjust(customer.ID, c.hold-1)
			}
			expectJSON(t, node.Call(customer.Key, route).Expect(t, http.StatusPaymentRequired), `{"error": "insufficient_credits", "code": 402, "message": "*"}`)
			node.Adjust(customer.ID, 1)
			for _, status := range []int{400, 404, 429, 500, 502} {
				node.Call(customer.Key, route, wantStatus, text(int64(status)), wantBody, c.body).Expect(t, status)
			}
			answer := node.Call(customer.Key, route, wantBody, c.body).Expect(t, http.StatusOK,
				"X-Credits-Used", text(c.cost), "X-Credits-Remaining", text(c.hold-c.cost), "X-Engine-Used", "north")
			apptest.Equal(t, "the body", answer.Body, c.body)
			apptest.Equal(t, "credits", node.Account(customer.ID).Credits, apptest.Credits{Remaining: c.hold - c.cost, Used: c.cost})
		})
	}
}

func TestPrepaidAnswersMeAndPricingItselfAtAZeroBalance(t *testing.T) {
	t.Parallel()
	s := serve(t, "prepaid")
	customer, other := s.NewCustomer(""), s.NewCustomer("")
	expectMe := func(balance int) {
		t.Helper()
		expectJSON(t, s.Call(customer.Key, "GET /v1/me").Expect(t, http.StatusOK, "X-Credits-Used", "0"),
			fmt.Sprintf(`{"account": {"id": %q, "name": "Acme"}, "plan": "prepaid", "balance": %d}`, customer.ID, balance))
	}
	expectPricing := func(key, price string) {
		t.Helper()
		expectJSON(t, s.Call(key, "GET /v1/pricing").Expect(t, http.StatusOK, "X-Credits-Used", "0"), `{
			"credit_price_usd": `+price+`, "search": {"credits": 1},
			"any_search": {"credits": 1}, "fast_search": {"credits": 1}, "any_image": {"credits": 1}, "fast_image": {"credits": 1},
			"mega_search": {"credits": 1, "unit": "per engine that answered"}, "image_search": {"credits": 1, "unit": "per 10 images"},
			"mega_image": {"credits": 1, "unit": "*"}}`)
	}
	expectMe(0)
	expectPricing(customer.Key, "0.02")
	s.Patch(customer.ID, `{"credit_price": "0.015"}`)
	expectPricing(customer.Key, "0.015")
	expectPricing(other.Key, "0.02")

	s.Adjust(customer.ID, 7)
	s.restartAt("2027-06-01T00:00:00Z") // no month grants credits, or takes them away
	expectMe(7)
	s.revoke(customer.KeyID)
	for _, route := range []string{"GET /v1/me", "GET /v1/north/search"} {
		expectJSON(t, s.Call(customer.Key, route).Expect(t, http.StatusUnauthorized), `{"error": "*", "code": 401, "message": "*"}`)
	}
	s.expectForwarded(0)
}

func TestPrepaidChargesThePriceInForceWhenACallArrives(t *testing.T) {
	t.Parallel()
	s := serve(t, "prepaid")
	customer := s.NewCustomer("")
	s.Adjust(customer.ID, 100)
	slow := s.slowCall(customer.Key, "GET /v1/north/search")

	s.shell.Run(0, "init", "--preset", "prepaid")
	const match = "match: GET /v1/{engine}/search\n    cost: "
	s.shell.Run(0, "catalog", "apply", s.shell.Write("dearer.yaml", strings.Replace(writtenCatalog(t, s.shell), match+"1", match+"5", 1)))
	apptest.Eventually(t, "/v1/pricing has the new price", func() bool {
		return apptest.Decode[struct{ Search struct{ Credits int } }](t, s.Call(customer.Key, "GET /v1/pricing")).Search.Credits == 5
	})
	close(s.upstream.release)
	apptest.Receive(t, "the slow answer", slow).Expect(t, http.StatusOK, "X-Credits-Used", "1", "X-Credits-Remaining", "99")
	s.Call(customer.Key, "GET /v1/north/search").Expect(t, http.StatusOK, "X-Credits-Used", "5", "X-Credits-Remaining", "94")
}
