package overload_test

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"

	"farebox/cmd/internal/apptest"
)

func TestHugeHeadsAndBodiesAreRefusedBeforeTheyHaveArrived(t *testing.T) {
	t.Parallel()
	r := start(t, nil)
	customer, mebibyte := r.NewCustomer(""), strings.Repeat(" ", 1<<20)
	expect := func(status int, start, repeated string) {
		t.Helper()
		r.promptly(start[:20], func() {
			conn := r.push(append([]string{start}, slices.Repeat([]string{repeated}, 10_000)...)...)
			apptest.ReadAnswer(conn).Expect(t, status)
			apptest.Check(t, conn.Close())
		})
	}
	expect(http.StatusRequestHeaderFieldsTooLarge, "GET /ok HTTP/1.1\r\nHost: a\r\nX-Huge: a", mebibyte)
	for route, key := range map[string]string{
		"POST /upload": customer.Key, "POST /by-request": customer.Key, "POST /mcp": customer.Key,
		"POST /admin/api/v1/accounts": apptest.AdminToken, "POST /login": "",
	} {
		form := r.formHeaders()
		expect(http.StatusRequestEntityTooLarge, head(route, key, form, "Content-Length: 10485760000"), mebibyte)
		expect(http.StatusRequestEntityTooLarge, head(route, key, form, "Transfer-Encoding: chunked"), fmt.Sprintf("%x\r\n%s\r\n", len(mebibyte), mebibyte))
	}
	r.expectSpent(customer, 0)
}

func TestManyAccountsLargeBodiesAndAnswersTakeTurns(t *testing.T) {
	t.Parallel()
	large := `{"n": 2, "padding": "` + strings.Repeat("x", 7<<20) + `"}`
	r := startCapped(t, maxMegabytesForCrowd, map[string]canned{"large": {body: large}, "event": {body: "data: " + large + "\n\ndata: [DONE]\n\n"}})
	var customers []apptest.Customer
	for range 6 {
		customers = append(customers, r.NewCustomer(""))
	}
	statuses := apptest.AtOnce(6*len(customers), func(i int) apptest.Answer {
		switch key := customers[i/6].Key; i % 3 {
		case 0:
			return apptest.ReadAnswer(r.push(head("POST /by-request", key, fmt.Sprint("Content-Length: ", len(large))), large))
		case 1:
			return r.Call(key, "GET /answers/large")
		default:
			return r.Call(key, "GET /events/event")
		}
	})
	// Only a request's body gives up waiting for its turn.
	if statuses[http.StatusOK] < 4*len(customers) || statuses[http.StatusOK]+statuses[http.StatusServiceUnavailable] != 6*len(customers) {
		t.Errorf("got the statuses %v", statuses)
	}
	var used int64
	for _, customer := range customers {
		used += r.Account(customer.ID).Credits.Used
	}
	apptest.Equal(t, "credits used", used, 2*int64(statuses[http.StatusOK]))
}

func nested(depth int) string { return strings.Repeat("[", depth) + strings.Repeat("]", depth) }

func TestDeepJSONIsRefusedOrChargedItsHold(t *testing.T) {
	t.Parallel()
	depths, answers := []int{5000, 30_000, 2_000_000}, map[string]canned{}
	for _, depth := range depths {
		answers[fmt.Sprint(depth)] = canned{body: `{"n": ` + nested(depth) + `}`}
	}
	r := start(t, answers)
	key := r.NewCustomer("").Key
	for _, depth := range depths {
		deep := answers[fmt.Sprint(depth)].body
		r.promptly(fmt.Sprint("JSON of depth ", depth), func() {
			apptest.Equal(t, "code", r.Do("POST /by-request", deep, "X-Api-Key", key).Expect(t, http.StatusBadRequest).Code(), "invalid_json")
			r.Call(key, fmt.Sprint("GET /answers/", depth)).Expect(t, http.StatusOK, "X-Credits-Used", "7")
			if len(deep) < 64<<10 {
				r.Admin("POST /accounts", `{"name": `+deep+`}`).Expect(t, http.StatusBadRequest)
			}
			r.callTool(key, "byRequest", `{"body": `+deep+`}`).Expect(t, http.StatusBadRequest)
			r.callTool("unknown", "byRequest", `{"body": `+deep+`}`).Expect(t, http.StatusUnauthorized)
			apptest.Contains(t, r.callTool(key, "byAnswer", fmt.Sprintf(`{"name": "%d"}`, depth)).Expect(t, http.StatusOK).Body, "[[[[")
		})
	}
}
