package pages

import (
	"net/http"
	"strings"
	"testing"

	"farebox/cmd/internal/apptest"
)

func TestAnAdjustmentSentTwiceActsOnce(t *testing.T) {
	t.Parallel()
	node := apptest.Start(t, apptest.Options{Clock: apptest.ClockAt("2031-03-09T12:00:00Z")})
	admin := firstAdmin(t, node)
	customer, id := newUser(t, node, "bob@example.com")
	account, adjust := "/admin/accounts/"+id, "/admin/accounts/"+id+"/adjustments"

	preview := admin.submit(account, adjust, "credits", "2,500", "reason", "Goodwill", "expires_at", "2031-06-01").Expect(t, http.StatusOK).Body
	apptest.Contains(t, textOf(preview), "Add 2,500 credits?", "Remaining now 1,000", "Afterwards 3,500", "2031-06-01")
	apptest.Equal(t, "remaining after the preview", node.Account(id).Credits.Remaining, 1000)
	form := formIn(t, preview, adjust)
	apptest.Equal(t, "statuses", apptest.AtOnce(5, func(int) apptest.Answer { return admin.post(adjust, form) }), map[int]int{303: 5})
	apptest.Equal(t, "remaining", node.Account(id).Credits.Remaining, 3500)
	apptest.Contains(t, textOf(admin.page(account)), "Added 2,500 credits.", "Goodwill By "+adminEmail)
	ledger := textOf(customer.page("/dashboard/ledger"))
	apptest.Contains(t, ledger, "Adjustment 1 Jun 2031, 00:00 UTC 2,500", "Credits added Goodwill")
	lacks(t, ledger+customer.page("/dashboard"), adminEmail)

	question := admin.submit(account, adjust, "credits", "-3500", "reason", "Abuse").Expect(t, http.StatusOK).Body
	apptest.Contains(t, textOf(question), "Remove 3,500 credits?", "Afterwards 0")
	apptest.Equal(t, "remaining before the answer", node.Account(id).Credits.Remaining, 3500)
	for range 2 {
		admin.post(adjust, formIn(t, question, adjust)).Expect(t, http.StatusSeeOther, "Location", account)
	}
	apptest.Equal(t, "remaining at the end", node.Account(id).Credits.Remaining, 0)
	apptest.Equal(t, "adjustments", len(node.Entries(id, "adjustment")), 2)
}

func TestABadAdjustmentIsExplainedBesideItsField(t *testing.T) {
	t.Parallel()
	node := apptest.Start(t, apptest.Options{})
	admin := firstAdmin(t, node)
	id := admin.accountID()
	adjust := "/admin/accounts/" + id + "/adjustments"
	form := admin.form("/admin/accounts/"+id, adjust, "credits", "5", "reason", "Goodwill")
	for _, test := range []struct {
		field, value string
		status       int
		want         string
	}{
		{"credits", "", 400, "whole number"},
		{"credits", "1.5", 400, "whole number"},
		{"credits", "1,5", 400, "whole number"},
		{"credits", "0", 400, "other than 0"},
		{"credits", "99999999999999999999", 400, "at most"},
		{"credits", "-99999999999999999999", 400, "at most"},
		{"reason", " ", 400, "Give a reason."},
		{"reason", strings.Repeat("x", 501), 400, "at most 500"},
		{"expires_at", "tomorrow", 400, "year-month-day"},
		{"expires_at", "0001-01-01", 400, "future"},
		{"expires_at", "2001-01-01", 400, "future"},
	} {
		for _, confirmed := range []string{"", "yes"} {
			page := admin.post(adjust, with(form, test.field, test.value, "confirmed", confirmed)).Expect(t, test.status).Body
			apptest.Contains(t, page, `id="`+test.field+`-note" class="error`, test.want, `value="`+test.value+`"`)
		}
	}
	for confirmed, want := range map[string]string{"": "only 1,000 credits", "yes": "1001 cannot be removed"} {
		page := admin.post(adjust, with(form, "credits", "−1,001", "confirmed", confirmed)).Expect(t, http.StatusConflict).Body
		apptest.Contains(t, page, `id="credits-note" class="error`, want, `value="−1,001"`)
	}
	apptest.Equal(t, "adjustments", len(node.Entries(id, "adjustment")), 0)
}
