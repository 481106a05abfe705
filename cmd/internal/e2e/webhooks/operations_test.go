package webhooks_test

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"farebox/billing/notify/webhooks"
	"farebox/cmd/internal/apptest"
)

const used = "X-Credits-Used"

func TestACustomerManagesEndpointsThroughPricedOperations(t *testing.T) {
	r := startWith(t, apptest.Options{Catalog: catalog, Upstream: http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		t.Errorf("the upstream got %s", r.URL)
	})})
	to := newReceiver(t, 200)
	apptest.Equal(t, "an empty list", r.call("GET /hooks", "").Expect(t, http.StatusOK, used, "0").Body, "{\"data\":[]}\n")

	chunked := r.Request("POST /hooks", `{"url": "`+to.url+`", "events": ["other", "key.revoked", "other"], "description": " Mine "}`, "X-Api-Key", r.Key)
	chunked.ContentLength = -1
	hook := apptest.Decode[endpoint](t, r.Send(chunked).Expect(t, http.StatusCreated, used, "10", "Cache-Control", "no-store"))
	want := endpoint{ID: hook.ID, URL: to.url, Description: "Mine", Events: []string{"key.revoked", "other"}, Enabled: true}
	apptest.Equal(t, "the endpoint, with no secret", r.get(hook.ID), want)
	apptest.Equal(t, "the list", apptest.Decode[apptest.List[endpoint]](t, r.call("GET /hooks", "")).Data, []endpoint{want})

	test := r.call("POST /hooks/"+hook.ID+"/test", "").Expect(t, http.StatusAccepted, used, "3")
	got := to.next(t, hook.Secret)
	apptest.Contains(t, test.Body, `"event_id":"`+got.ID)
	apptest.Equal(t, "the test", got.Type+string(got.Data), `webhook.test{"webhook_id":"`+hook.ID+`"}`)

	stranger := r.NewCustomer("")
	for _, route := range []string{"GET /hooks/" + hook.ID, "DELETE /hooks/" + hook.ID, "POST /hooks/" + hook.ID + "/test", "GET /hooks/nonsense", "GET /hooks/" + r.subscribeOperator(to, "other").ID} {
		apptest.Equal(t, route, r.Call(stranger.Key, route).Expect(t, http.StatusNotFound, used, "0").Code(), "webhook_not_found")
	}
	r.call("DELETE /hooks/"+hook.ID, "").Expect(t, http.StatusOK, used, "2")
	r.call("GET /hooks/"+hook.ID, "").Expect(t, http.StatusNotFound)
	apptest.Equal(t, "credits used", r.Account(r.ID).Credits.Used, 10+1+3+2)
	apptest.Equal(t, "the key's trail", r.Count("SELECT count(*) FROM trail_events WHERE channel = 'key' AND actor LIKE 'key sk_live_%' AND detail NOT LIKE '%private%'"), 3)
}

func TestARefusedWebhookCallIsFreeAndInTheDialect(t *testing.T) {
	r := startWith(t, apptest.Options{Catalog: catalog + `
limits: [{requests: 1000, per: month}]
dialect:
  headers: {X-Quota-Left: $limits.month.remaining}
  errors:
    default: {body: {code: $error.code, why: $error.message}}
    webhook_invalid: {status: 422}
`})
	const url = "https://nowhere.test/in"
	for body, words := range map[string]string{
		``: "JSON object", `[]`: "JSON object", `{"url": 1}`: "JSON object", `{"url": "` + url + `", "event": []}`: "no other field", `{"url": "` + url + `"} {}`: "JSON object",
		`{}`: "Give a URL", subscription("http://10.0.0.1/"): "public address", subscription(url, "report_ready"): "no type of event",
		`{"url": "` + url + `", "events": []}`: "at least one", `{"url": "` + url + `", "description": "a\u0000"}`: "one line",
	} {
		refusal := r.call("POST /hooks", body).Expect(t, http.StatusUnprocessableEntity, used, "0", "X-Quota-Left", "1000")
		apptest.Contains(t, refusal.Body, `"code":"webhook_invalid"`, words)
	}
	r.call("POST /hooks", strings.Repeat(" ", 33<<10)).Expect(t, http.StatusRequestEntityTooLarge)
	apptest.Equal(t, "another plan", r.Do("POST /hooks", subscription(url), "X-Api-Key", r.NewCustomer("basic").Key).Code(), "plan_required")
	apptest.Equal(t, "endpoints", r.Count("SELECT count(*) FROM webhooks"), 0)

	statuses := apptest.AtOnce(webhooks.MaxEndpoints+3, func(int) apptest.Answer { return r.call("POST /hooks", subscription(url, "other")) })
	apptest.Equal(t, "many at once", statuses, map[int]int{http.StatusCreated: webhooks.MaxEndpoints, http.StatusConflict: 3})
	apptest.Equal(t, "one more", r.call("POST /hooks", subscription(url)).Code(), "too_many_webhooks")
	test := "POST /hooks/" + apptest.Decode[apptest.List[endpoint]](t, r.call("GET /hooks", "")).Data[0].ID + "/test"
	for range webhooks.TestsPerHour {
		r.call(test, "").Expect(t, http.StatusAccepted)
	}
	refusal := r.call(test, "").Expect(t, http.StatusTooManyRequests, used, "0")
	apptest.Equal(t, "credits used", r.Account(r.ID).Credits.Used, 10*webhooks.MaxEndpoints+3*webhooks.TestsPerHour)
	r.Clock.Advance(apptest.Must(time.ParseDuration(refusal.Header.Get("Retry-After") + "s"))(t))
	r.call(test, "").Expect(t, http.StatusAccepted)
}

func TestARepeatedSubscriptionMakesOneEndpointAndStoresNoPlainSecret(t *testing.T) {
	r := start(t)
	subscribe := func() apptest.Answer {
		return r.call("POST /hooks", subscription("https://nowhere.test/in", "other"), "Idempotency-Key", "once")
	}
	first := subscribe().Expect(t, http.StatusCreated, used, "10")
	apptest.Equal(t, "the replay", subscribe().Expect(t, http.StatusCreated, used, "0", "Idempotent-Replayed", "true", "X-Farebox-Sealed", "").Body, first.Body)
	secret := strings.TrimPrefix(apptest.Decode[endpoint](t, first).Secret, "whsec_")
	apptest.Equal(t, "stored answers without the secret", r.Count("SELECT count(*) FROM claims WHERE position(convert_to($1, 'UTF8') IN answer) = 0", secret), 1)
	apptest.Equal(t, "endpoints without it", r.Count("SELECT count(*) FROM webhooks WHERE position(decode($1, 'base64') IN secret) = 0", secret), 1)

	// A node that dies between making the endpoint and settling leaves no claim.
	r.Count("WITH gone AS (DELETE FROM claims RETURNING 1) SELECT count(*) FROM gone")
	apptest.Equal(t, "the retry", subscribe().Expect(t, http.StatusCreated, "Idempotent-Replayed", "").Body, first.Body)
}
