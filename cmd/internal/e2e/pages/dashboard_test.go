package pages

import (
	"html"
	"net/http"
	"strings"
	"testing"

	"farebox/cmd/internal/apptest"
)

const meteredCatalog = `
name: "<b>Acme</b>"
plans:
  free: {default: true, credits: 1500, overage_price: "0.01"}
operations:
  render: {match: "POST /v1/it's/{id}", cost: 1000}
`

func TestAKeyIsShownOnceAndMadeOnce(t *testing.T) {
	t.Parallel()
	node := apptest.Start(t, apptest.Options{})
	admin := firstAdmin(t, node)
	form := admin.form(keysPage, keysPage, "name", "Server")
	apptest.Contains(t, admin.post(keysPage, with(form, "name", " ")).Expect(t, http.StatusBadRequest).Body, "Give a name.")

	created := admin.post(keysPage, form).Expect(t, http.StatusSeeOther, "Location", keysPage)
	lacks(t, admin.page("/dashboard"), "sk_live_")
	key := wholeKey.FindString(admin.page(keysPage))
	node.Call(key, sampleCall).Expect(t, http.StatusOK)
	lacks(t, admin.page(keysPage)+created.Header.Get("Set-Cookie")+node.Logs.String(), key)
	lacks(t, admin.post(keysPage, form).Expect(t, http.StatusConflict).Body, key)

	statuses := apptest.AtOnce(5, func(int) apptest.Answer { return admin.post(keysPage, with(form, "name", "Laptop")) })
	apptest.Equal(t, "statuses", statuses, map[int]int{303: 1, 409: 4})
	apptest.Equal(t, "keys, with the sample's", node.Count("SELECT count(*) FROM api_keys"), 3)
}

func TestAFormActsOnTheAccountThatItWasDrawnFor(t *testing.T) {
	t.Parallel()
	node := apptest.Start(t, apptest.Options{})
	admin := firstAdmin(t, node)
	form := admin.form(keysPage, keysPage, "name", "Late")
	apptest.Must(node.Apply(meteredCatalog))(t)
	apptest.Contains(t, admin.post(keysPage, form).Expect(t, http.StatusNotFound).Body, "closed")
	apptest.Equal(t, "keys", node.Count("SELECT count(*) FROM api_keys WHERE name = 'Late'"), 0)
	apptest.Contains(t, admin.page(keysPage), "No keys yet")
	lacks(t, admin.page("/admin/accounts/"+form.Get("account")), "Adjust credits")
}

func TestThePagesExplainEveryCredit(t *testing.T) {
	t.Parallel()
	node := apptest.Start(t, apptest.Options{Catalog: meteredCatalog, Clock: apptest.ClockAt("2031-03-09T12:00:00Z")})
	admin := firstAdmin(t, node)
	apptest.Contains(t, textOf(admin.page("/dashboard")), "Remaining 1,500", "1 Apr 2031, 00:00 UTC", "Make your first call",
		`curl -i '`+node.URL+`/v1/it'\''s/1'`, "-X POST")

	key := admin.createKey("Server")
	first := node.Call(key, "POST /v1/it's/1").Expect(t, http.StatusOK).Header.Get("X-Request-Id")
	node.Call(key, "POST /v1/it's/1").Expect(t, http.StatusOK, "X-Credits-Remaining", "0")
	node.Log(admin.accountID(), 2)
	overview := textOf(admin.page("/dashboard"))
	apptest.Contains(t, overview, "Remaining 0", "Used 2,000", "Allowance 1,500", "Overage 500", "9 Mar: 2,000 credits for 2 calls", "31 Mar: 0 credits")
	lacks(t, overview, "Make your first call", "Held")
	apptest.Contains(t, textOf(admin.page(keysPage)), "UTC 2 2,000 Manage")

	node.Refund(admin.accountID(), first).Expect(t, http.StatusCreated)
	apptest.Contains(t, textOf(admin.page("/dashboard/ledger")), "Allowance for March 2031 1 Apr 2031, 00:00 UTC 1,500 1,000",
		"Call to render Server "+key[:13], "Request "+first, "−1,000 500", "500 credits of overage at 0.01 USD each",
		"Refund of a call to render", "+1,000 1,000")

	node.Clock.Set("2031-04-02T00:00:00Z")
	admin.signIn(adminEmail, password).Expect(t, http.StatusSeeOther)
	overview = textOf(admin.page("/dashboard"))
	apptest.Contains(t, overview, "Used 0", "Credits expired Unused allowance for March 2031")
	lacks(t, overview, "Make your first call")
	lacks(t, textOf(admin.page(keysPage)), "Never")
}

func TestPagingShowsEveryRowOnce(t *testing.T) {
	t.Parallel()
	node := apptest.Start(t, apptest.Options{})
	admin := firstAdmin(t, node)
	account := admin.accountID()
	for range 55 {
		node.Call(node.SampleKey, sampleCall).Expect(t, http.StatusOK)
		node.Admin("POST /accounts", `{"name":"Paged & co"}`).Expect(t, http.StatusCreated)
		node.NewKey(account, `{"name":"Many"}`)
	}
	for _, test := range []struct {
		path, row   string
		pages, rows int
	}{
		{"/dashboard/ledger", "Call to character", 2, 55},
		{keysPage, ">Many<", 2, 55},
		{"/admin/accounts?q=D+%26+C", "/admin/accounts/", 2, 55},
		{"/admin/accounts?q=" + account, "/admin/accounts/", 1, 1},
		{"/admin/accounts?q=%25", "No account found", 1, 1},
	} {
		var pages, rows int
		for path := test.path; path != ""; pages++ {
			page := admin.page(path)
			rows, path = rows+strings.Count(page, test.row), ""
			if older := olderLink.FindStringSubmatch(page); older != nil {
				path = html.UnescapeString(older[1])
			}
		}
		apptest.Equal(t, "pages and rows of "+test.path, [2]int{pages, rows}, [2]int{test.pages, test.rows})
	}
}

func TestWhatPeopleTypeStaysText(t *testing.T) {
	t.Parallel()
	const typed = `"><script>alert(1)</script>`
	node := apptest.Start(t, apptest.Options{Catalog: meteredCatalog})
	admin, link := newVisitor(t, node), firstLink(t, node)
	pages := []string{admin.submit(link, link, "email", typed, "name", typed).Body, admin.signIn(typed, typed).Body}
	admin.submit(link, link, "email", adminEmail, "name", typed, "password", password).Expect(t, http.StatusSeeOther)
	account := "/admin/accounts/" + admin.accountID()
	revoke := keysPage + "/" + node.NewKey(admin.accountID(), `{"name":"\"><script>alert(1)</script>"}`).ID + "/revoke"
	for _, credits := range []string{typed, "-1"} {
		pages = append(pages, admin.submit(account, account+"/adjustments", "credits", credits, "reason", typed).Body)
	}
	admin.submit(account, account+"/adjustments", "credits", "1", "reason", typed, "confirmed", "yes").Expect(t, http.StatusSeeOther)
	for _, path := range []string{"/dashboard", "/dashboard/ledger", revoke, "/admin/accounts", "/admin?q=" + strings.ReplaceAll(typed, `"`, "%22"), account, account + "/terms", "/admin/trail", "/admin/staff"} {
		pages = append(pages, admin.page(path))
	}
	admin.submit(revoke, revoke).Expect(t, http.StatusSeeOther)
	for _, page := range append(pages, admin.page(keysPage)) {
		apptest.Contains(t, page, html.EscapeString(typed), "&lt;b&gt;Acme")
		lacks(t, page, "<script>", "<b>")
	}
}
