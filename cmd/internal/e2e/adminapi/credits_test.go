package adminapi_test

import (
	"fmt"
	"net/http"
	"testing"
	"time"

	"farebox/cmd/internal/apptest"
)

func TestACallShowsInTheLedgerAndTheLog(t *testing.T) {
	r := start(t)
	request := r.charge(t)
	entries := apptest.Decode[apptest.List[object]](t, r.Admin("GET "+r.account+"/ledger", "")).Data
	expectMembers(t, entries[0], fmt.Sprintf(`{"kind": "charge", "credits": -2, "balance_after": 98, "request_id": %q, "key_id": %q,
		"operation": "search", "catalog_version": 1, "grants": [{"grant": 1, "credits": -2}]}`, request, r.KeyID), "id", "created_at")
	expectMembers(t, entries[1], `{"kind": "grant", "credits": 100, "balance_after": 100, "request_id": null, "key_id": null, "operation": null}`)

	r.Log(r.ID, 1)
	rows := apptest.Decode[apptest.List[object]](t, r.Admin("GET "+r.account+"/requests", "")).Data
	expectMembers(t, rows[0], fmt.Sprintf(`{"request_id": %q, "method": "GET", "path": "/v1/search", "status": 200, "credits": 2,
		"ip": "127.0.0.1", "user_agent": "acme/1.0"}`, request), "display_key", "created_at")
}

func TestAdjustmentsAddRemoveAndExpire(t *testing.T) {
	r := start(t)
	route := "POST " + r.account + "/adjustments"
	added := r.Admin(route, `{"credits": 30, "reason": "Trial", "expires_at": "2090-03-11T14:00:00+02:00"}`).Expect(t, http.StatusCreated)
	expectMembers(t, apptest.Decode[object](t, added),
		`{"kind": "adjustment", "credits": 30, "balance_after": 130, "reason": "Trial", "actor": "admin API"}`, "id", "created_at")
	expectProblem(t, r.Admin(route, `{"credits": -131, "reason": "Too much"}`), http.StatusConflict, "conflict", "credits")
	apptest.Equal(t, "the balance after a debit", r.Adjust(r.ID, -10).BalanceAfter, 120)
	r.Clock.Advance(25 * time.Hour)
	apptest.Equal(t, "credits after the end", r.credits(), apptest.Credits{Remaining: 100, Limit: 100})

	statuses := apptest.AtOnce(10, func(int) apptest.Answer { return r.Admin(route, `{"credits": -25, "reason": "Race"}`) })
	apptest.Equal(t, "debits at once", statuses, map[int]int{http.StatusCreated: 4, http.StatusConflict: 6})
	apptest.Equal(t, "remaining", r.credits().Remaining, 0)
}

func TestAnIdempotencyKeyEntersOneAdjustment(t *testing.T) {
	r := start(t)
	const body = `{"credits": 5, "reason": "Goodwill", "expires_at": "2090-03-11T00:00:00Z"}`
	adjust := func(account, body, key string) apptest.Answer {
		return r.Admin("POST /accounts/"+account+"/adjustments", body, "Idempotency-Key", key)
	}
	first := adjust(r.ID, body, "a").Expect(t, http.StatusCreated, "Idempotent-Replayed", "")
	reworded := `{"expires_at": "2090-03-11T01:00:00+01:00", "reason": "Goodwill", "credits": 5}`
	apptest.Equal(t, "the repeat", adjust(r.ID, reworded, "a").Expect(t, http.StatusCreated, "Idempotent-Replayed", "true").Body, first.Body)
	expectProblem(t, adjust(r.ID, `{"credits": 6, "reason": "Goodwill"}`, "a"), http.StatusConflict, "conflict")
	adjust(r.NewCustomer("").ID, body, "a").Expect(t, http.StatusCreated, "Idempotent-Replayed", "")

	statuses := apptest.AtOnce(20, func(int) apptest.Answer { return adjust(r.ID, body, "b\xff") })
	apptest.Equal(t, "repeats at once", statuses, map[int]int{http.StatusCreated: 20})
	apptest.Equal(t, "remaining", r.credits().Remaining, 110)

	const debit = `{"credits": -200, "reason": "Refused at first"}`
	adjust(r.ID, debit, "c").Expect(t, http.StatusConflict)
	r.Adjust(r.ID, 100)
	adjust(r.ID, debit, "c").Expect(t, http.StatusCreated, "Idempotent-Replayed", "")
	adjust(r.ID, debit, "c").Expect(t, http.StatusCreated, "Idempotent-Replayed", "true")

	r.Clock.Advance(24 * time.Hour)
	apptest.Equal(t, "a repeat after the credits' end", adjust(r.ID, body, "a").Body, first.Body)
}

func TestAChargeIsRefundedOnceAndToItsOwnAccount(t *testing.T) {
	r := start(t)
	first, second := r.charge(t), r.charge(t)
	expectProblem(t, r.Refund(r.NewCustomer("").ID, first), http.StatusNotFound, "not_found", "request_id")
	expectProblem(t, r.Refund(r.ID, unknownID), http.StatusNotFound, "not_found", "request_id")
	expectMembers(t, apptest.Decode[object](t, r.Refund(r.ID, first).Expect(t, http.StatusCreated)),
		fmt.Sprintf(`{"kind": "refund", "credits": 2, "balance_after": 98, "request_id": %q, "reason": "The job failed"}`, first))
	expectProblem(t, r.Refund(r.ID, first), http.StatusConflict, "conflict", "request_id")

	statuses := apptest.AtOnce(10, func(int) apptest.Answer { return r.Refund(r.ID, second) })
	apptest.Equal(t, "refunds at once", statuses, map[int]int{http.StatusCreated: 1, http.StatusConflict: 9})
	apptest.Equal(t, "credits", r.credits(), apptest.Credits{Remaining: 100, Limit: 100})
}
