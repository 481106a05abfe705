package adminapi_test

import (
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"

	"farebox/cmd/internal/apptest"
	"farebox/models"
)

// describedAPI makes calls, and holds each with its answer against the description that the node serves.
type describedAPI struct {
	rig
	t        *testing.T
	document *openapi3.T
	// unseen are the calls that have not been made, and the fields that no answer has had.
	unseen map[string]bool
}

func TestEveryCallAgreesWithTheDescription(t *testing.T) {
	r := start(t)
	served := r.Admin("GET /openapi.json", "").Expect(t, http.StatusOK).Body
	d := describedAPI{r, t, apptest.Must(openapi3.NewLoader().LoadFromData([]byte(served)))(t), map[string]bool{}}
	for path, item := range d.document.Paths.Map() {
		for method := range item.Operations() {
			d.unseen[method+" "+path] = true
		}
	}
	d.seedPeopleAndPayments()
	request := r.charge(t)
	r.Log(r.ID, 1)

	d.call("GET /openapi.json", "", "")
	ownerless := d.call("POST /accounts", "", `{"name": "Initech", "kind": "organization", "plan": "pro"}`)
	d.call("PATCH /accounts/{id}", r.ID, `{"plan": "pro", "allowance": 500, "credit_price": "0.02", "limits": [{"requests": 5, "per": "minute"}]}`)
	key := d.call("POST /accounts/{id}/keys", r.ID, `{"name": "second", "operations": ["search"], "allowed_ips": ["127.0.0.1"], "expires_at": "2091-01-01T00:00:00Z"}`)
	d.call("GET /keys/{id}", key, "")
	d.call("PATCH /keys/{id}", key, `{"limits": null}`)
	d.call("DELETE /keys/{id}", key, "")
	d.call("POST /accounts/{id}/adjustments", r.ID, `{"credits": 5, "reason": "Goodwill"}`)
	d.call("POST /accounts/{id}/refunds", r.ID, fmt.Sprintf(`{"request_id": %q, "reason": "It failed"}`, request))
	d.call("POST /accounts/{id}/invitations", ownerless, `{"email": "bob@example.com"}`)
	d.call("PUT /catalog", "", fmt.Sprintf(`{"source": %q, "base_version": 1}`, strings.Replace(catalog, "credits: 1000", "credits: 2000", 1)))
	d.call("POST /catalog/price", "", `{"route": "GET /v1/search"}`)
	d.call("GET /catalog/versions/{number}", "1", "")
	d.call("DELETE /promo-codes/{id}", d.call("POST /promo-codes", "", `{"credits": 5, "max_uses": 1, "expires_at": "2091-01-01T00:00:00Z"}`), "")
	d.callWebhooks()
	for _, path := range []string{"/accounts", "/catalog", "/catalog/versions", "/trail", "/promo-codes"} {
		d.call("GET "+path, "", "")
	}
	for _, part := range []string{"", "/keys", "/ledger", "/requests", "/payments", "/members"} {
		d.call("GET /accounts/{id}"+part, r.ID, "")
	}
	for name, isUnseen := range d.unseen {
		if isUnseen {
			t.Errorf("%s is described, but was never seen", name)
		}
	}
}

// callWebhooks makes one attempt that finds no host and one that is answered, so that every field is seen.
func (d describedAPI) callWebhooks() {
	receiver := apptest.ServeUpstream(d.t, http.NotFoundHandler())
	hook := d.call("POST /webhooks", "", `{"url": "https://nowhere.test", "events": ["report-ready"], "description": "All reports"}`)
	event := d.call("POST /accounts/{id}/events", d.ID, `{"type": "report-ready", "data": {"report": 7}}`)
	await := func(field string) {
		apptest.Eventually(d.t, "an attempt has its "+field, func() bool {
			return strings.Contains(d.Admin("GET /webhooks/"+hook+"/deliveries/"+event, "").Body, `"`+field+`":`)
		})
	}
	await("error")
	d.call("PATCH /webhooks/{id}", hook, fmt.Sprintf(`{"url": %q, "events": null}`, receiver))
	d.call("POST /webhooks/{id}/deliveries/{event_id}/attempts", hook+" "+event, "")
	await("answer")
	d.call("GET /webhooks/{id}/deliveries/{event_id}", hook+" "+event, "")
	d.call("POST /webhooks/{id}/secret", hook, `{"overlap_hours": 1}`)
	for _, route := range []string{"POST /webhooks/{id}/test", "GET /webhooks", "GET /webhooks/{id}", "GET /webhooks/{id}/secret", "GET /webhooks/{id}/deliveries", "DELETE /webhooks/{id}"} {
		d.call(route, hook, "")
	}
}

func (d describedAPI) seedPeopleAndPayments() {
	t, now := d.t, d.Clock.Now()
	account, _ := models.ParseID(d.ID)
	user := models.User{ID: models.NewID(now), Email: "ada@example.com"}
	for _, row := range []any{
		&user, &models.Member{AccountID: account, UserID: user.ID, Role: models.Owner}, &models.Customer{AccountID: account},
		&models.Payment{ID: models.NewID(now), AccountID: account, Kind: models.PayTopUp, Status: models.PaymentFailed},
	} {
		apptest.Check(t, d.Data.DB.Read(t.Context()).Create(row).Error)
	}
}

// call returns the id in the answer, if it has one. A delivery's param is its endpoint, a space and its event.
func (d describedAPI) call(route, param, body string) string {
	t := d.t
	t.Helper()
	method, path, _ := strings.Cut(route, " ")
	operation := d.document.Paths.Value(path).GetOperation(method)
	d.unseen[route] = false
	param, event, _ := strings.Cut(param, " ")
	route = strings.NewReplacer("{id}", param, "{number}", param, "{event_id}", event).Replace(route)
	if operation.RequestBody != nil {
		schema := operation.RequestBody.Value.Content.Get("application/json").Schema
		apptest.Check(t, schema.Value.VisitJSON(decodeAny(t, body)))
		refusal := d.Admin(route, `{"misspelt": 1}`).Expect(t, http.StatusBadRequest)
		apptest.Contains(t, refusal.Body, "Its fields are: "+strings.Join(slices.Sorted(maps.Keys(schema.Value.Properties)), ", ")+".")
		d.expect(operation.Responses.Default(), refusal)
	}
	answer := d.Admin(route, body)
	described := operation.Responses.Status(answer.Status)
	if described == nil {
		t.Fatalf("%s got %d: %s", route, answer.Status, answer.Body)
	}
	if answer.Status == http.StatusNoContent {
		return ""
	}
	d.expect(described, answer)
	return apptest.Decode[struct{ ID string }](t, answer).ID
}

func (d describedAPI) expect(described *openapi3.ResponseRef, answer apptest.Answer) {
	d.t.Helper()
	schema, value := described.Value.Content.Get(answer.Header.Get("Content-Type")).Schema, decodeAny(d.t, answer.Body)
	apptest.Check(d.t, schema.Value.VisitJSON(value))
	d.compareFields("", schema, value)
}

// compareFields is stricter than the description, which leaves later releases room for more fields.
func (d describedAPI) compareFields(name string, schema *openapi3.SchemaRef, value any) {
	if schema.Ref != "" {
		name = strings.TrimPrefix(schema.Ref, "#/components/schemas/")
	}
	switch value := value.(type) {
	case []any:
		for _, item := range value {
			d.compareFields(name, schema.Value.Items, item)
		}
	case object:
		for field, inner := range value {
			if property := schema.Value.Properties[field]; property != nil {
				d.unseen[name+"."+field] = false
				d.compareFields(name+"."+field, property, inner)
			} else if len(schema.Value.Properties) > 0 {
				d.t.Errorf("%s.%s is not described", name, field)
			}
		}
		for field := range schema.Value.Properties {
			// A limit has only the fields that it was given.
			if _, known := d.unseen[name+"."+field]; !known && name != "Limits" {
				d.unseen[name+"."+field] = true
			}
		}
	}
}

func decodeAny(t *testing.T, text string) (value any) {
	t.Helper()
	apptest.Check(t, json.Unmarshal([]byte(text), &value))
	return value
}
