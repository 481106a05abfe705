package pages

import (
	"net/http"
	"net/url"
	"testing"

	"farebox/billing/accounts"
	"farebox/cmd/internal/apptest"
)

func TestAnAdminSetsAnAccountsTerms(t *testing.T) {
	t.Parallel()
	c := startConsole(t)
	terms := c.account + "/terms"
	c.admin.says(terms, bobEmail+" Owner")
	for _, test := range []struct {
		intent, field, value, want string
	}{
		{"plan", "plan", "gold", "no such plan"},
		{"plan", "blocks", "6", "5"},
		{"plan", "blocks", "two", "whole number"},
		{"own", "allowance", "-1", "from 0"},
		{"own", "overage_cap", "1.5", "whole number"},
		{"own", "credit_price", "free", "price"},
		{"own", "limits", "lots", "limit"},
		{"own", "limits", "requests: [", "on a line of its own"},
		{"own", "limits", "requests: 5, per: fortnight", "fortnight"},
		{"suspend", "reason", " ", "Give a reason."},
	} {
		page := c.admin.intend(terms, test.intent, "plan", "pro", test.field, test.value).Expect(t, http.StatusBadRequest).Body
		apptest.Contains(t, sectionOf(t, page, test.field+`-note" class="error`, "</p>"), test.want)
	}
	apptest.Equal(t, "changes by mistakes", c.Count("SELECT count(*) FROM trail_events WHERE action = 'account.update'"), 0)

	c.admin.follow(c.admin.intend(terms, "plan", "plan", "pro", "blocks", "2"))
	c.Call(c.key.Key, search).Expect(t, http.StatusOK, "X-Credits-Limit", "2000")
	apptest.Contains(t, c.admin.page(terms), `value="pro" selected`)

	c.admin.follow(c.admin.intend(terms, "own", "allowance", "5,000", "credit_price", "0.015", "limits", "- {requests: 1, per: hour}\r\nin_flight: 300\r\n"))
	c.Call(c.key.Key, search).Expect(t, http.StatusOK, "X-Credits-Limit", "6000")
	c.Call(c.key.Key, search).Expect(t, http.StatusTooManyRequests)
	c.bob.says(topUpPage, "0.015")
	apptest.Contains(t, c.admin.page(terms), `value="5,000"`, `value="0.015"`, "requests: 1, per: hour\nin_flight: 300")

	key := c.account + "/keys/" + c.key.ID
	c.admin.follow(c.admin.intend(key, "limits", "limits", "requests: 50, per: hour"))
	c.Call(c.key.Key, search).Expect(t, http.StatusOK, "X-RateLimit-Limit", "50")
	c.admin.follow(c.admin.intend(key, "limits"))
	c.admin.follow(c.admin.intend(terms, "own"))
	c.Call(c.key.Key, search).Expect(t, http.StatusOK, "X-Credits-Limit", "2000", "X-RateLimit-Limit", "")

	apptest.Contains(t, c.admin.follow(c.admin.intend(terms, "suspend", "reason", "Scraping")), "Lift the suspension")
	c.Call(c.key.Key, search).Expect(t, http.StatusForbidden)
	c.admin.follow(c.admin.intend(terms, "resume"))
	c.call()

	c.admin.Do("GET /admin/accounts/"+c.admin.accountID()+"/keys/"+c.key.ID, "").Expect(t, http.StatusNotFound)
	c.admin.intend(key, "revoke", "reason", " ").Expect(t, http.StatusBadRequest)
	apptest.Contains(t, c.admin.follow(c.admin.intend(key, "revoke", "reason", "Leaked")), "The key is revoked.")
	c.Call(c.key.Key, search).Expect(t, http.StatusUnauthorized)
	c.admin.says(trailPage+"?account="+c.id, "Leaked", "Scraping", "allowance=5000")
	lacks(t, c.bob.page(ledgerPage)+c.bob.page(billingPage), "Scraping", adminEmail)
}

func TestAnAdminRefundsACallOnce(t *testing.T) {
	t.Parallel()
	c := startConsole(t)
	call, refunds := c.account+"/logs/"+c.call(), c.account+"/refunds"
	c.Log(c.id, 1)
	form := c.admin.form(call, refunds, "reason", "It timed out")
	apptest.Contains(t, c.admin.follow(c.admin.post(refunds, with(form, "reason", " "))), "Give a reason.", "Refund this call")
	apptest.Equal(t, "statuses", apptest.AtOnce(4, func(int) apptest.Answer { return c.admin.post(refunds, form) }), map[int]int{303: 4})
	apptest.Equal(t, "remaining", c.Account(c.id).Credits.Remaining, 100)
	page := c.admin.follow(c.admin.post(refunds, form))
	apptest.Contains(t, page, "already", "Refund of a call to search", "It timed out")
	lacks(t, page, "Refund this call")
	apptest.Equal(t, "refunds", len(c.Entries(c.id, "refund")), 1)
}

func TestAConsoleFormSentTwiceActsOnce(t *testing.T) {
	t.Parallel()
	c := startConsole(t)
	terms, key := c.account+"/terms", c.account+"/keys/"+c.key.ID
	ownerless := "/admin/accounts/" + c.NewCustomer("").ID + "/terms"
	suspension := c.admin.formFor(terms, "suspend", "reason", "Abuse")
	for _, test := range []struct {
		action string
		form   url.Values
		event  string
	}{
		{"/admin/accounts", c.admin.form("/admin/accounts", "/admin/accounts", "name", "Twice"), "account.create"},
		{codesPage, c.admin.form(codesPage, codesPage, "credits", "5", "max_uses", "1", "expires_at", "2032-01-01"), "promo.create"},
		{codesPage, c.admin.form(codesPage, codesPage, "code", "SPRING", "credits", "5", "max_uses", "1", "expires_at", "2032-01-01"), "promo.create"},
		{terms, c.admin.formFor(terms, "plan", "plan", "pro"), "account.update"},
		{terms, suspension, "account.update"},
		{ownerless, c.admin.formFor(ownerless, "invite", "email", "carol@example.com"), "member.invite"},
		{key, c.admin.formFor(key, "limits", "limits", "in_flight: 2"), "key.limits"},
		{key, c.admin.formFor(key, "revoke", "reason", "Leaked"), "key.revoke"},
		{catalogPage, c.admin.form(catalogPage, catalogPage, "intent", "apply", "source", teamCatalog+"# Edited"), "catalog.apply"},
	} {
		const events = "SELECT count(*) FROM trail_events WHERE action = $1"
		before := c.Count(events, test.event)
		apptest.Equal(t, "statuses of "+test.event, apptest.AtOnce(3, func(int) apptest.Answer { return c.admin.post(test.action, test.form) }), map[int]int{303: 3})
		c.admin.follow(c.admin.post(test.action, test.form))
		apptest.Equal(t, test.event, c.Count(events, test.event), before+1)
	}
	c.Patch(c.id, `{"suspended":false}`)
	apptest.Contains(t, c.admin.follow(c.admin.post(terms, suspension)), "sent twice")
	apptest.Equal(t, "suspended by an old form", c.Account(c.id).Suspended, false)
}

func TestAnInvitedOwnerTakesTheAccount(t *testing.T) {
	t.Parallel()
	c := startConsole(t)
	terms := c.admin.submit("/admin/accounts", "/admin/accounts", "name", "Stone Ltd", "kind", "personal", "plan", "pro").Expect(t, http.StatusSeeOther).Header.Get("Location")
	late := c.admin.formFor(terms, "invite", "email", "late@example.com")
	c.admin.intend(terms, "invite", "email", "nobody").Expect(t, http.StatusBadRequest)
	apptest.Contains(t, c.admin.follow(c.admin.intend(terms, "invite", "email", bobEmail)), bobEmail+" is invited as owner")
	c.mail.Take(bobEmail, "You are invited")
	c.bob.accept()
	taken := c.Account(c.bob.accountID())
	apptest.Equal(t, "the account, beside a personal one", [3]string{taken.Name, taken.Kind, taken.Plan}, [3]string{"Stone Ltd", "organization", "pro"})
	apptest.Contains(t, c.admin.post(terms, late).Expect(t, http.StatusConflict).Body, "has an owner")

	importRows(t, c.Node, accounts.ImportOptions{}, "Carol,carol@example.com")
	c.admin.follow(c.admin.intend("/admin/accounts/"+importedAccount(t, c.Node, "carol@example.com")+"/terms", "invite", "email", bobEmail))
	offer := teamPage + "/offers/" + idOf(t, c.Node, "SELECT id FROM invitations")
	c.signUp("carol@example.com")
	apptest.Contains(t, c.bob.send(offer, "answer", "accept").Expect(t, http.StatusConflict).Body, "has an owner by now")
}

func TestAnAdminMakesAndEndsACode(t *testing.T) {
	t.Parallel()
	c := startConsole(t)
	refused := c.admin.submit(codesPage, codesPage, "code", "a b", "credits", "1.5", "expires_at", "2001-01-01").Expect(t, http.StatusBadRequest).Body
	apptest.Contains(t, refused, `code-note" class="error`, `credits-note" class="error`, `max_uses-note" class="error`, `expires_at-note" class="error`, `value="1.5"`)
	fields := []string{"code", "spring", "credits", "1,000", "max_uses", "5", "expires_at", "2031-04-01"}
	apptest.Contains(t, c.admin.follow(c.admin.submit(codesPage, codesPage, fields...)), "The code SPRING is ready.")
	c.admin.submit(codesPage, codesPage, fields...).Expect(t, http.StatusConflict)
	c.bob.follow(c.bob.submit(topUpPage, promoForm, "code", "spring"))
	apptest.Equal(t, "remaining", c.Account(c.id).Credits.Remaining, 1100)
	apptest.Contains(t, c.admin.follow(c.admin.submit(codesPage, codesPage+"/"+idOf(t, c.Node, "SELECT id FROM promo_codes")+"/end")), "1 of 5", "Ended")
	c.admin.submit(topUpPage, promoForm, "code", "spring").Expect(t, http.StatusBadRequest)
}
