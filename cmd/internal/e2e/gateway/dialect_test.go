package gateway_test

import (
	"net/http"
	"testing"

	"farebox/cmd/internal/apptest"
)

func TestADialectRenamesAddsAndDropsHeadersAndShapesRefusals(t *testing.T) {
	t.Parallel()
	r := startWith(t, apptest.Options{Clock: apptest.ClockAt("2031-02-10T00:00:00Z"), Catalog: everything + `
dialect:
  headers:
    X-Request-Id: drop
    X-Credits-Used: drop
    Trace: $request.id
    X-Cost: {value: $credits.charged credits, when: charged}
    X-Credits-Reset: $credits.reset.http
  errors:
    insufficient_credits:
      status: 429
      body: {ok: false, need: $error.credits_required, wait: $error.retry_after, text: "$$0 left for ${account.name}"}
    key_missing: {status: 403, code: no_key}
`}, hostile)
	paid := r.call("GET /a").Expect(t, http.StatusOK, "X-Request-Id", "", "X-Credits-Used", "", "X-Cost", "2 credits",
		"X-Credits-Remaining", "98", "X-Credits-Reset", "Sat, 01 Mar 2031 00:00:00 GMT")
	apptest.Equal(t, "request id", paid.Header.Get("Trace"), r.Entries(r.ID, "charge")[0].RequestID)
	r.Adjust(r.ID, -98)
	refused := r.call("GET /a").Expect(t, 429, "X-Cost", "", "Content-Type", "application/json")
	apptest.Equal(t, "body", refused.Body, `{"ok":false,"need":2,"wait":null,"text":"$0 left for Acme"}`+"\n")
	apptest.Equal(t, "outcome, in Farebox's own words", r.Log(r.ID, 2)[0].Outcome, "insufficient_credits")
	apptest.Equal(t, "code", r.Do("GET /a", "").Expect(t, 403, "Content-Type", "application/problem+json").Code(), "no_key")
}

func TestFareboxAnswersAnOperationItselfFromLiveValues(t *testing.T) {
	t.Parallel()
	r := startWith(t, apptest.Options{Clock: apptest.ClockAt("2031-01-20T12:00:00Z"), Catalog: `credit_price: 0.02` + routes + `
  me:
    match: GET /me
    cost: 1
    answer:
      name: $account.name
      left: $credits.remaining
      price: $credit_price
      dear: $operations.dear.cost
      calls: [$usage.today, $usage.week, $usage.month]
      top: {for_each: $usage.operations, top: 2, item: [$item.path, $item.calls, $item.credits]}
`}, ok)
	const name = `A "b" \\ $credits.used`
	r.ID = apptest.Decode[apptest.Account](t, r.Admin("POST /accounts", `{"name": "A \"b\" \\\\ $credits.used"}`)).ID
	r.Key = r.NewKey(r.ID, `{"name": "a"}`).Key
	for _, call := range [][2]string{
		{"2031-01-20", "/v1/dear"}, {"2031-02-01", "/v1/a"}, {"2031-02-02", "/v1/b"}, {"2031-02-08", "/v1/c"}, {"2031-02-08", "/v1/dear"}, {"2031-02-08", "/v1/paged"},
	} {
		r.Clock.Set(call[0] + "T12:00:00Z")
		r.call("GET "+call[1]).Expect(t, http.StatusOK)
	}
	r.Log(r.ID, 6)
	r.Patch(r.ID, `{"credit_price": "0.015"}`)
	answer := r.call("GET /me").Expect(t, http.StatusOK, "X-Credits-Used", "1", "Content-Type", "application/json")
	apptest.Equal(t, "name", apptest.Decode[struct{ Name string }](t, answer).Name, name)
	apptest.Contains(t, answer.Body, `"left":72,"price":0.015,"dear":20,"calls":[3,4,5],"top":[["/v1/{name}",3,6],["/v1/dear",2,40]]}`)
	apptest.Equal(t, "calls forwarded", r.upstream.Count(), 6)
}
