package gateway_test

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"farebox/billing/accounts"
	"farebox/cmd/internal/app"
	"farebox/cmd/internal/apptest"
	"farebox/models"
)

const guarded = `
key_prefix: acme_
max_keys: 5
limits: [{requests: 50, per: hour}]
plans:
  free: {default: true, credits: 100}
  pro: {credits: 100, max_keys: 6}
  none: {access: false, credits: 100}
operations:
  open: {match: GET /open, cost: 0, public: true, limits: [{requests: 4, per: hour, by: ip}]}
  plain: {match: GET /plain, cost: 2}
  other: {match: GET /other, cost: 2}
  premium: {match: GET /premium, cost: 2, plans: [pro]}
`

func TestAPublicOperationNeedsNoKeyButRecognisesOne(t *testing.T) {
	t.Parallel()
	r := start(t, guarded, ok)
	r.Do("GET /open", "", "X-Farebox-Account", r.ID).Expect(t, http.StatusOK, "X-Credits-Used", "", "X-RateLimit-Remaining", "3")
	apptest.Equal(t, "account at the upstream", r.upstream.Last().Header["X-Farebox-Account"], nil)
	r.Call("no-such-key", "GET /open").Expect(t, http.StatusOK, "X-Credits-Used", "")
	r.call("GET /open").Expect(t, http.StatusOK, "X-Credits-Used", "0", "X-Credits-Remaining", "100")
	apptest.Equal(t, "account at the upstream", r.upstream.Last().Header.Get("X-Farebox-Account"), r.ID)
	r.Patch(r.ID, `{"suspended": true}`)
	r.call("GET /open").Expect(t, http.StatusOK)
	apptest.Equal(t, "suspended account at the upstream", r.upstream.Last().Header["X-Farebox-Account"], nil)
	r.Do("GET /open", "").Expect(t, http.StatusTooManyRequests)
	r.Patch(r.ID, `{"suspended": false}`)
	r.call("GET /plain").Expect(t, http.StatusOK, "X-RateLimit-Remaining", "49")
}

func TestAccessFollowsThePlanAndTheKeysOptions(t *testing.T) {
	t.Parallel()
	r := startWith(t, apptest.Options{Catalog: guarded, Configure: behindProxy, Clock: apptest.ClockAt("2031-02-01T00:00:00Z")}, ok)
	on := func(plan string) rig { return rig{Node: r.Node, Customer: r.NewCustomer(plan)} }
	narrow := r.withKey(`"operations": ["plain"], "allowed_ips": ["203.0.113.0/24", "2001:db8::1"], "expires_at": "2031-02-02T00:00:00Z"`)
	for _, c := range []struct {
		who                 rig
		address, path, code string
	}{
		{r, "", "/premium", "plan_required"},
		{on("pro"), "", "/premium", ""},
		{on("none"), "", "/plain", "plan_has_no_access"},
		{narrow, "203.0.113.7", "/plain", ""},
		{narrow, "2001:db8::ffff", "/plain", ""},
		{narrow, "203.0.113.7", "/other", "operation_not_allowed"},
		{narrow, "203.0.114.7", "/plain", "ip_not_allowed"},
		{narrow, "2001:db8:0:1::1", "/plain", "ip_not_allowed"},
	} {
		status := map[bool]int{true: http.StatusOK, false: http.StatusForbidden}[c.code == ""]
		answer := c.who.from(c.address, "GET "+c.path).Expect(t, status)
		if apptest.Equal(t, c.path+" from "+c.address, answer.Code(), c.code); c.code == "ip_not_allowed" {
			answer.Expect(t, status, "X-Credits-Used", "0")
		}
	}
	apptest.Equal(t, "calls forwarded", r.upstream.Count(), 3)
	r.Clock.Advance(24 * time.Hour)
	apptest.Equal(t, "code", narrow.from("203.0.113.7", "GET /plain").Expect(t, 401, "X-Credits-Remaining", "").Code(), "key_expired")
}

func TestTheCatalogSetsTheKeysPrefixAndHowManyAnAccountMayHave(t *testing.T) {
	t.Parallel()
	r := start(t, guarded, ok)
	if !strings.HasPrefix(r.Key, "acme_") || len(r.Key) != 5+64 {
		t.Errorf("got the key %q", r.Key)
	}
	create := func(int) apptest.Answer { return r.Admin("POST /accounts/"+r.ID+"/keys", `{"name": "more"}`) }
	apptest.Equal(t, "at once", apptest.AtOnce(10, create), map[int]int{201: 4, 409: 6})
	r.Admin("DELETE /keys/"+r.KeyID, "").Expect(t, http.StatusNoContent)
	r.Patch(r.ID, `{"plan": "pro"}`)
	apptest.Equal(t, "with one revoked, on a larger plan", apptest.AtOnce(3, create), map[int]int{201: 2, 409: 1})
}

func TestBadOptionsAndOverridesAreRefusedByField(t *testing.T) {
	t.Parallel()
	r := start(t, guarded, ok)
	keys, key, account := "POST /accounts/"+r.ID+"/keys", "PATCH /keys/"+r.KeyID, "PATCH /accounts/"+r.ID
	for _, c := range []struct{ route, field, value, says string }{
		{keys, "operations", `["plian"]`, "plian"},
		{keys, "operations", `[]`, "leave the list out"},
		{keys, "operations", `"plain"`, "list of strings"},
		{keys, "allowed_ips", `["10.0.0.0/40"]`, "10.0.0.0/40"},
		{keys, "allowed_ips", `[]`, "leave the list out"},
		{keys, "expires_at", `"2001-01-01T00:00:00Z"`, "future"},
		{keys, "daily_credit_cap", `-1`, "from 0"},
		{keys, "monthly_credit_cap", `1.5`, "whole number"},
		{key, "limits", `[{"requests": 0, "per": "minute"}]`, "not one limit"},
		{key, "limits", `[{"requests": 1000000001, "per": "minute"}]`, "out of range"},
		{key, "limits", `[{"requests": 1, "per": "week"}]`, "week"},
		{key, "limits", `[{"request": 1, "per": "day"}]`, "must be an object"},
		{key, "limits", `[{"requests": 1, "per": "day", "by": "account"}]`, "by key"},
		{key, "limits", `[{"in_flight": 1}, {"in_flight": 2}]`, "same thing"},
		{account, "limits", `[{"in_flight": 1, "by": "ip"}]`, "by ip"},
		{account, "limits", `[{"in_flight": 1, "group": "none"}]`, "no group"},
		{account, "allowance", `-5`, "from 0"},
		{account, "credit_price", `"0"`, "above 0"},
		{account, "credit_price", `"cheap"`, "decimal"},
	} {
		name := map[bool]string{true: `"name": "a", `}[c.route == keys]
		answer := r.Admin(c.route, `{`+name+`"`+c.field+`": `+c.value+`}`).Expect(t, http.StatusBadRequest)
		apptest.Contains(t, answer.Body, `"field":"`+c.field+`"`, c.says)
	}
	apptest.Equal(t, "keys", r.Count("SELECT count(*) FROM api_keys WHERE limits IS NULL"), 1)
}

func TestOptionsAndOverridesReadBackAsTheyWereGiven(t *testing.T) {
	t.Parallel()
	r := start(t, guarded, ok).withKey(`"operations": ["plain"], "allowed_ips": ["203.0.113.9"], "daily_credit_cap": 0,
		"expires_at": "2999-01-01T01:00:00+01:00", "limits": [{"in_flight": 3}]`)
	apptest.Contains(t, r.Admin("GET /keys/"+r.KeyID, "").Expect(t, http.StatusOK).Body, `"operations":["plain"]`, `"allowed_ips":["203.0.113.9/32"]`,
		`"daily_credit_cap":0`, `"monthly_credit_cap":null`, `"expires_at":"2999-01-01T00:00:00Z"`, `"limits":[{"in_flight":3}]`)
	r.Patch(r.ID, `{"credit_price": 0.0150, "allowance": 7, "limits": [{"ips": 2}]}`)
	r.Patch(r.ID, `{"overage_enabled": false}`)
	apptest.Contains(t, r.Admin("GET /accounts/"+r.ID, "").Body, `"credit_price":"0.015"`, `"allowance":7`, `"limits":[{"ips":2}]`)
	r.Patch(r.ID, `{"credit_price": null, "limits": null}`)
	apptest.Contains(t, r.Admin("GET /accounts/"+r.ID, "").Body, `"credit_price":null`, `"limits":null`)
}

func TestPreflightsAreFreeAndScriptsCanReadOurHeadersAndErrors(t *testing.T) {
	t.Parallel()
	const origin = "https://app.example.com"
	r := start(t, "cors: {origins: ['https://*.example.com']}\n"+limited("[{requests: 3, per: hour, by: ip}]"), func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Access-Control-Allow-Origin", "*")
		w.Header().Set("Vary", "Accept")
	})
	preflight := func(origin string) apptest.Answer {
		return r.Do("OPTIONS /a", "", "Origin", origin, "Access-Control-Request-Method", "PUT", "Access-Control-Request-Headers", "authorization,idempotency-key")
	}
	for range 5 {
		preflight(origin).Expect(t, http.StatusNoContent, "Access-Control-Allow-Origin", origin, "Access-Control-Allow-Methods", "PUT",
			"Access-Control-Allow-Headers", "authorization,idempotency-key", "Access-Control-Max-Age", "7200", "Access-Control-Allow-Credentials", "")
	}
	for _, stranger := range []string{"https://example.com.evil.test", "https://badexample.com", "http://app.example.com", "null"} {
		preflight(stranger).Expect(t, http.StatusNoContent, "Access-Control-Allow-Origin", "", "Access-Control-Allow-Methods", "")
	}
	apptest.Equal(t, "calls forwarded", r.upstream.Count(), 0)

	r.call("GET /a", "Origin", "https://evil.test").Expect(t, http.StatusOK, "Access-Control-Allow-Origin", "", "Vary", "Origin, Accept")
	r.Adjust(r.ID, -96)
	for _, status := range []int{200, 402, 429} {
		answer := r.call("GET /a", "Origin", origin).Expect(t, status, "Access-Control-Allow-Origin", origin)
		apptest.Contains(t, answer.Header.Get("Access-Control-Expose-Headers"), "X-Credits-Remaining", "X-Request-Id", "Retry-After", "RateLimit")
	}
}

func TestMembersCannotRenewKeysWithoutEnd(t *testing.T) {
	t.Parallel()
	node := startNode(t, apptest.Options{Catalog: "max_keys: 1" + everything, Clock: apptest.ClockAt("2031-02-01T00:00:00Z")})
	customer, now := node.NewCustomer(""), node.Clock.Now()
	account, _ := models.ParseID(customer.ID)
	user := &models.User{ID: models.NewID(now), Email: "member@example.test"}
	apptest.Check(t, node.Data.DB.Read(t.Context()).Create(user).Error)
	apptest.Check(t, node.Data.DB.Read(t.Context()).Create(&models.Member{AccountID: account, UserID: user.ID, Role: models.Owner}).Error)
	renew := func(actor accounts.Actor) bool {
		node.Admin("DELETE /keys/"+customer.KeyID, "").Expect(t, http.StatusNoContent)
		key, err := node.Data.Accounts.CreateKey(t.Context(), actor, account, accounts.NewKey{Name: "next"})
		if err == nil {
			customer.KeyID = key.ID.String()
		}
		return err == nil
	}
	member := accounts.Actor{User: user, Channel: models.ByPage}
	apptest.Equal(t, "renewals", []bool{renew(member), renew(member), renew(member), renew(app.Operator())}, []bool{true, true, false, true})
	node.Clock.Set("2031-03-01T00:00:00Z")
	apptest.Equal(t, "next month", renew(member), true)
}
