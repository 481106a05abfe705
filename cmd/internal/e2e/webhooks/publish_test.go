package webhooks_test

import (
	"net/http"
	"strings"
	"testing"

	"farebox/cmd/internal/apptest"
)

func TestPublishingIsIdempotent(t *testing.T) {
	r := start(t)
	to := newReceiver(t, 200)
	hook := r.subscribe(to, "report-ready")
	const data = `{"b":12345678901234567890.10,"a":"<é> \u0000 \ud800 \"\\"}`
	send := func(account, body string) apptest.Answer {
		return r.Admin("POST /accounts/"+account+"/events", body, "Idempotency-Key", "report-7")
	}
	body := `{"type": "report-ready", "data": ` + data + `}`
	apptest.Equal(t, "at once", apptest.AtOnce(8, func(int) apptest.Answer { return send(r.ID, body) }), map[int]int{http.StatusCreated: 8})
	got := to.next(t, hook.Secret)
	apptest.Equal(t, "the data, as it was written", string(got.Data), data)
	apptest.Equal(t, "events", r.Count("SELECT count(*) FROM events WHERE type = 'report-ready'"), 1)

	send(r.ID, `{"type": "report-ready"}`).Expect(t, http.StatusConflict)
	send(r.ID, `{"type": "other", "data": `+data+`}`).Expect(t, http.StatusConflict)
	send(r.NewCustomer("").ID, body).Expect(t, http.StatusCreated, "Idempotent-Replayed", "")
	apptest.Must(r.Apply(strings.Replace(catalog, "report-ready", "renamed", 1)))(t)
	apptest.Contains(t, send(r.ID, strings.Replace(body, `"b":`, `"b": `, 1)).Expect(t, http.StatusCreated, "Idempotent-Replayed", "true").Body, got.ID)
}

func TestABadEventIsRefused(t *testing.T) {
	r := start(t)
	before := r.Count("SELECT count(*) FROM events")
	for body, words := range map[string]string{
		`{}`: "Give a type", `{"type": "report_ready"}`: "names no event", `{"type": "payment.succeeded"}`: "names no event", `{"type": "\u0000"}`: "names no event",
		`{"type": "other", "data": [1]}`: "JSON object", `{"type": "other", "payload": {}}`: "not a field",
		`{"type": "other", "data": {"a": ` + strings.Repeat("[", 64) + strings.Repeat("]", 64) + `}}`: "64 levels",
	} {
		apptest.Contains(t, r.Admin("POST /accounts/"+r.ID+"/events", body, "Idempotency-Key", "k").Expect(t, http.StatusBadRequest).Body, words)
	}
	for _, account := range []string{"nonsense", r.KeyID} {
		r.Admin("POST /accounts/"+account+"/events", `{"type": "other"}`).Expect(t, http.StatusNotFound)
	}
	apptest.Equal(t, "events", r.Count("SELECT count(*) FROM events"), before)
	r.Admin("POST /accounts/"+r.ID+"/events", `{"type": "other", "data": null}`, "Idempotency-Key", "k").Expect(t, http.StatusCreated)
}
