package adminapi_test

import (
	"fmt"
	"net/http"
	"testing"
	"time"

	"farebox/cmd/internal/apptest"
)

func TestAnAccountIsCreatedReadAndListedWithItsFields(t *testing.T) {
	r := start(t)
	answer := r.Admin("POST /accounts", "\uFEFF"+`{"name": " Zoë's <b>\"; -- ", "kind": "organization", "plan": "pro"}`)
	created := apptest.Decode[object](t, answer.Expect(t, http.StatusCreated, "Cache-Control", "no-store"))
	expectMembers(t, created, `{"name": "Zoë's <b>\"; --", "kind": "organization", "plan": "pro", "blocks": 0,
		"overage_enabled": true, "overage_cap": null, "suspended": false, "closed_at": null}`, "id", "created_at")
	expectMembers(t, created["credits"].(object),
		`{"remaining": 1000, "used": 0, "limit": 1000, "held": 0, "overage": 0, "resets_at": "2090-04-01T00:00:00Z"}`)

	apptest.Equal(t, "the account", apptest.Decode[object](t, r.Admin(fmt.Sprint("GET /accounts/", created["id"]), "")), created)
	list := apptest.Decode[object](t, r.Admin("GET /accounts", ""))
	expectMembers(t, list, `{"next_cursor": null}`)
	apptest.Equal(t, "the newest", list["data"].([]any)[0].(object), created)
	expectMembers(t, list["data"].([]any)[1].(object), `{"kind": "personal", "plan": "free"}`)
}

func TestAPatchChangesOnlyWhatItNames(t *testing.T) {
	r := start(t)
	r.charge(t)
	for _, step := range []struct {
		body, account string
		limit         int64
	}{
		{`{}`, `{"plan": "free"}`, 100},
		{`{"plan": "pro", "blocks": 2}`, `{"plan": "pro", "blocks": 2}`, 1100},
		{`{"overage_cap": 30, "overage_enabled": false}`, `{"blocks": 2, "overage_cap": 30, "overage_enabled": false}`, 1100},
		{`{"blocks": 1, "plan": null}`, `{"plan": "pro", "blocks": 1, "overage_cap": 30, "overage_enabled": false}`, 1050},
		{`{"suspended": true}`, `{"suspended": true, "blocks": 1}`, 1050},
		{`{"overage_cap": null}`, `{"overage_cap": null, "suspended": true}`, 1050},
		{`{"plan": "free", "suspended": false}`, `{"plan": "free", "blocks": 0, "suspended": false}`, 100},
	} {
		patched := apptest.Decode[object](t, r.Admin("PATCH "+r.account, step.body).Expect(t, http.StatusOK))
		expectMembers(t, patched, step.account)
		apptest.Equal(t, "as read after "+step.body, apptest.Decode[object](t, r.Admin("GET "+r.account, "")), patched)
		apptest.Equal(t, "credits after "+step.body, r.credits(), apptest.Credits{Remaining: step.limit - 2, Used: 2, Limit: step.limit})
	}
}

func TestASuspensionWorksAtOnce(t *testing.T) {
	r := start(t)
	r.charge(t)
	r.Patch(r.ID, `{"suspended": true}`)
	r.Call(r.Key, "GET /").Expect(t, http.StatusForbidden)
	r.Patch(r.ID, `{"suspended": false}`)
	r.charge(t)
	apptest.Equal(t, "used", r.credits().Used, 4)
}

func TestSavingSettingsDuringCallsRestoresNoBalance(t *testing.T) {
	r := start(t)
	r.Patch(r.ID, `{"plan": "pro"}`)
	const callers, callsEach = 10, 20
	finished := make(chan map[int]int)
	go func() {
		finished <- apptest.AtOnce(callers, func(int) (answer apptest.Answer) {
			for range callsEach {
				if answer = r.Call(r.Key, "GET /"); answer.Status != http.StatusOK {
					break
				}
			}
			return answer
		})
	}()
	var statuses map[int]int
	for i := 0; statuses == nil; i++ {
		r.Patch(r.ID, fmt.Sprintf(`{"plan": "pro", "overage_enabled": %t, "overage_cap": %d, "suspended": false}`, i%2 == 0, i))
		select {
		case statuses = <-finished:
		default:
		}
	}
	apptest.Equal(t, "statuses", statuses, map[int]int{http.StatusOK: callers})
	apptest.Equal(t, "credits", r.credits(), apptest.Credits{Remaining: 600, Used: 400, Limit: 1000})
}

func TestOverageOffAndACapOfZeroSurviveARestart(t *testing.T) {
	r := start(t)
	settings := map[apptest.Customer]string{r.NewCustomer("pro"): `{"overage_enabled": false}`, r.NewCustomer("pro"): `{"overage_cap": 0}`}
	for customer, setting := range settings {
		r.Adjust(customer.ID, -1000)
		r.Call(customer.Key, "GET /").Expect(t, http.StatusOK)
		r.Patch(customer.ID, setting)
	}
	r.Stop(time.Second)
	again := apptest.Start(t, apptest.Options{DatabaseURL: r.DatabaseURL, Clock: r.Clock})
	for customer, setting := range settings {
		expectMembers(t, apptest.Decode[object](t, again.Admin("GET /accounts/"+customer.ID, "")), setting)
		again.Call(customer.Key, "GET /").Expect(t, http.StatusPaymentRequired)
		apptest.Equal(t, "overage", again.Account(customer.ID).Credits.Overage, 2)
	}
}

func TestEveryChangeLeavesOneTrailEvent(t *testing.T) {
	r := start(t)
	r.Patch(r.ID, `{"plan": "pro"}`)
	r.Patch(r.ID, `{}`)
	r.Admin("PATCH "+r.account, `{"plan": "gold"}`).Expect(t, http.StatusBadRequest)
	request := r.charge(t)
	for range 2 {
		r.Admin("POST "+r.account+"/adjustments", `{"credits": 5, "reason": "Goodwill"}`, "Idempotency-Key", "once")
		r.Refund(r.ID, request)
		r.Admin("DELETE /keys/"+r.KeyID, "")
	}
	var actions string
	apptest.Check(t, r.Data.DB.Pool.QueryRow(t.Context(), `SELECT string_agg(action, ' ' ORDER BY created_at) FROM trail_events
		WHERE account_id IS NOT NULL AND actor = 'admin API' AND channel = 'api' AND ip = '127.0.0.1' AND detail <> ''`).Scan(&actions))
	apptest.Equal(t, "the trail", actions, "account.create key.create account.update credits.adjust credits.refund key.revoke")
}
