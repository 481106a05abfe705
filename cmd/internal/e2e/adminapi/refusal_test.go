package adminapi_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"farebox/cmd/internal/app"
	"farebox/cmd/internal/apptest"
)

// callsOn is a valid body for each call that takes an id.
func callsOn(account, key string) map[string]string {
	path := "/accounts/" + account
	return map[string]string{
		"GET " + path: "", "GET " + path + "/keys": "", "GET " + path + "/ledger": "", "GET " + path + "/requests": "",
		"PATCH " + path:                 `{"suspended": true}`,
		"POST " + path + "/keys":        `{"name": "a"}`,
		"POST " + path + "/adjustments": `{"credits": 1, "reason": "a"}`,
		"POST " + path + "/refunds":     `{"request_id": "` + unknownID + `", "reason": "a"}`,
		"DELETE /keys/" + key:           "",
	}
}

func (r rig) expectNothingChanged(t *testing.T) {
	t.Helper()
	apptest.Equal(t, "trail events", r.Count("SELECT count(*) FROM trail_events WHERE channel = 'api'"), 2)
	apptest.Equal(t, "entries", r.Count("SELECT count(*) FROM ledger_entries"), 1)
	apptest.Equal(t, "the account", r.Account(r.ID), apptest.Account{
		ID: r.ID, Name: "Acme", Kind: "personal", Plan: "free", OverageEnabled: true, Credits: apptest.Credits{Remaining: 100, Limit: 100},
	})
}

func TestOnlyTheAdminTokenOpensTheAPI(t *testing.T) {
	r := start(t)
	off := apptest.Start(t, apptest.Options{DatabaseURL: r.DatabaseURL, Clock: r.Clock, Configure: func(c *app.NodeConfig) { c.AdminToken = "" }})
	calls := callsOn(r.ID, r.KeyID)
	calls["POST /accounts"], calls["GET /accounts"], calls["GET /nothing"] = `{"name": "a"}`, "", ""
	for route, body := range calls {
		expectProblem(t, off.Admin(route, body), http.StatusUnauthorized, "unauthorized")
		route = strings.Replace(route, " ", " /admin/api/v1", 1)
		for _, given := range []string{"", "Bearer ", "Bearer " + r.Key, "Bearer " + apptest.AdminToken + "x", "Basic " + apptest.AdminToken, apptest.AdminToken} {
			for _, node := range []*apptest.Node{r.Node, off} {
				answer := node.Do(route, body, "Authorization", given, "X-Api-Key", r.Key)
				expectProblem(t, answer.Expect(t, http.StatusUnauthorized, "WWW-Authenticate", "Bearer"), http.StatusUnauthorized, "unauthorized")
			}
		}
	}
	r.expectNothingChanged(t)
}

func TestWhatDoesNotExistIsNotFound(t *testing.T) {
	r := start(t)
	for _, id := range []string{unknownID, "42", "%00", "%FF", strings.Repeat("0", 26), strings.Repeat("Z", 26), strings.Repeat("a", 5000)} {
		for route, body := range callsOn(id, id) {
			expectProblem(t, r.Admin(route, body), http.StatusNotFound, "not_found")
		}
	}
	for _, route := range []string{"DELETE /keys/" + r.ID, "GET /accounts/" + r.KeyID, "GET /nothing", "GET " + r.account + "/nothing"} {
		expectProblem(t, r.Admin(route, ""), http.StatusNotFound, "not_found")
	}
	expectProblem(t, r.Admin("DELETE "+r.account, ""), http.StatusMethodNotAllowed, "method_not_allowed")
	r.expectNothingChanged(t)
}

func TestBadFieldsAreNamedAndChangeNothing(t *testing.T) {
	r := start(t)
	create, patch := "POST /accounts", "PATCH "+r.account
	key, adjust, refund := "POST "+r.account+"/keys", "POST "+r.account+"/adjustments", "POST "+r.account+"/refunds"
	for _, call := range []struct{ route, body, fields string }{
		{create, `{}`, "name"},
		{create, `{"name": " ", "kind": "team", "plan": "gold"}`, "name kind plan"},
		{create, `{"name": 7, "kind": [], "plan": {}}`, "name kind plan"},
		{create, `{"name": "a\u0000b", "plan": "\u0000"}`, "name plan"},
		{create, `{"name": "two\nlines"}`, "name"},
		{create, `{"name": "` + strings.Repeat("é", 101) + `"}`, "name"},
		{create, `{"name": "a", "name": "b"}`, "name"},
		{create, `{"name": "a", "Plan": "pro"}`, "Plan"},
		{patch, `{"plan": ""}`, "plan"},
		{patch, `{"suspended": true, "overage_enabled": false, "plan": "gold"}`, "plan"},
		{patch, `{"blocks": 1}`, "blocks"},
		{patch, `{"plan": "pro", "blocks": 5}`, "blocks"},
		{patch, `{"plan": "pro", "blocks": -1}`, "blocks"},
		{patch, `{"plan": "pro", "blocks": 9223372036854775807}`, "blocks"},
		{patch, `{"plan": "pro", "overage_cap": -1}`, "overage_cap"},
		{patch, `{"overage_cap": 9223372036854775807}`, "overage_cap"},
		{patch, `{"plan": "gold", "overage_cap": -1}`, "plan overage_cap"},
		{patch, `{"plan": "pro", "blocks": 9, "overage_cap": -1}`, "blocks overage_cap"},
		{patch, `{"blocks": 1.5, "overage_enabled": "false", "overage_cap": "0", "suspended": 1}`, "blocks overage_enabled overage_cap suspended"},
		{patch, `{"credits": {"remaining": 5}}`, "credits"},
		{key, `{"name": null}`, "name"},
		{key, `{"name": "\u0000"}`, "name"},
		{key, `{"name": "a", "monthly_cap": 5}`, "monthly_cap"},
		{adjust, `{}`, "reason credits"},
		{adjust, `{"credits": 0, "reason": "\u0000"}`, "reason credits"},
		{adjust, `{"credits": "5", "reason": "a", "expires_at": "tomorrow"}`, "credits expires_at"},
		{adjust, `{"credits": 1e30, "reason": "a"}`, "credits"},
		{adjust, `{"credits": 9223372036854775807, "reason": "a"}`, "credits"},
		{adjust, `{"credits": 9223372036854775808, "reason": "a"}`, "credits"},
		{adjust, `{"credits": -9223372036854775808, "reason": "a"}`, "credits"},
		{adjust, `{"credits": 1, "reason": "` + strings.Repeat("a", 501) + `"}`, "reason"},
		{adjust, `{"credits": 1, "reason": "a", "expires_at": "2090-03-01T00:00:00Z"}`, "expires_at"},
		{adjust, `{"credits": 1, "reason": "a", "expires_at": "0001-01-01T00:00:00Z"}`, "expires_at"},
		{adjust, `{"credits": 1, "reason": "a", "expires_at": "9999-12-31T23:59:59-10:00"}`, "expires_at"},
		{adjust, `{"credits": -1, "reason": "a", "expires_at": "2091-01-01T00:00:00Z"}`, "expires_at"},
		{refund, `{}`, "request_id reason"},
		{refund, `{"request_id": "\u0000", "reason": "a"}`, "request_id"},
	} {
		expectProblem(t, r.Admin(call.route, call.body), http.StatusBadRequest, "invalid", strings.Fields(call.fields)...)
	}
	r.expectNothingChanged(t)
}

func TestABodyMustBeOneSmallJSONObject(t *testing.T) {
	r := start(t)
	for _, body := range []string{"", " ", "null", "[]", "name=a", `{"name": "a"`, `{"name": "a"} {}`, "{\"name\": \"Zo\xeb\"}", strings.Repeat(`{"a":`, 11_000)} {
		expectProblem(t, r.Admin("POST /accounts", body), http.StatusBadRequest, "invalid")
	}
	expectProblem(t, r.Admin("POST /accounts", `{"name": "`+strings.Repeat("a", 64<<10)+`"}`), http.StatusRequestEntityTooLarge, "body_too_large")

	many := `{"` + strings.Repeat("a", 10_000) + `": 0`
	for i := range 5000 {
		many += fmt.Sprintf(`,"%d":0`, i)
	}
	refusal := r.Admin("POST /accounts", many+"}").Expect(t, http.StatusBadRequest)
	apptest.Equal(t, "the refusal of 5,000 fields is under 8 kB", len(refusal.Body) < 8000, true)
	r.expectNothingChanged(t)
}
