package pages

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"farebox/billing/accounts"
	"farebox/cmd/internal/apptest"
)

// consoleWalk is an admin at a browser.
type consoleWalk struct {
	console
	browser
	t *testing.T
}

func (w consoleWalk) says(parts ...string) {
	w.t.Helper()
	apptest.Contains(w.t, w.text("main"), parts...)
}

func (w consoleWalk) look(name, path string) {
	w.t.Helper()
	w.open(200, path)
	w.inspect("console-" + name)
}

func TestANewConsoleInABrowser(t *testing.T) {
	t.Parallel()
	node := apptest.Start(t, apptest.Options{})
	w := consoleWalk{browser: newBrowser(t, node, "127.0.0.1"), t: t}
	w.open(200, firstLink(t, node))
	w.submit(200, "email", adminEmail, "password", password)
	w.look("overview-empty", "/admin")
	w.look("codes-empty", codesPage)
	w.look("search-empty", "/admin?q=nobody")
	w.look("trail-empty", trailPage+"?actor=nobody")
	w.look("import", "/admin/import")
	w.look("catalog", catalogPage)
	w.press(200, "Review changes")
	w.says("There are none.")
	w.press(200, "Price it")
	w.says("It costs")
}

func TestTheConsolesFormsInABrowser(t *testing.T) {
	t.Parallel()
	c := startConsole(t)
	w := consoleWalk{c, newBrowser(t, c.Node, "127.0.0.1"), t}
	importRows(t, c.Node, accounts.ImportOptions{}, "Northwind Traders,ops@northwind.example,pro,5000,"+oldKey, strings.Repeat("W", 100)+",wide@example.com")
	payment, calls := c.topUp("250", 12_600), 0
	for _, count := range []int{2, 5, 4, 9, 7, 12} {
		c.Clock.Advance(24 * time.Hour)
		for range count {
			c.Call(oldKey, "POST /v1/render").Expect(t, http.StatusOK)
			c.call()
		}
		calls += count
	}
	call := c.call()
	c.Log(c.id, calls+1)
	w.open(200, "/login")
	w.submit(200, "email", adminEmail, "password", password)
	w.look("overview", "/admin")
	w.submit(200, "q", "example")
	w.inspect("console-search")
	w.submit(200, "q", call)
	w.inspect("console-call")
	w.submit(200, "reason", "It timed out")
	w.says("The call is refunded.")
	w.look("payment", c.account+"/billing/payments/"+payment)
	w.accountForms()
	w.catalogForms()
	w.otherForms()
}

func (w consoleWalk) accountForms() {
	for _, tab := range []string{"Usage", "Logs", "Ledger", "Payments", "Balance and keys"} {
		w.press(200, tab)
		apptest.Equal(w.t, "the tab in use", w.text(".tabs [aria-current]"), tab)
		w.inspect("console-account-" + strings.ToLower(strings.Fields(tab)[0]))
	}
	w.submit(200, "credits", "500", "reason", "Goodwill")
	w.inspect("console-adjustment")
	w.press(200, "Add credits")
	w.says("Added 500 credits.")
	w.press(200, "Manage")
	w.fill("#limits", "requests: 600, per: minute")
	w.press(200, "Save limits")
	w.inspect("console-key")
	w.fill("#revoke-reason", "Leaked")
	w.press(200, "Revoke key")
	w.Call(w.key.Key, search).Expect(w.t, http.StatusUnauthorized)

	w.press(200, "Terms and members")
	evaluate[string](w.browser, "document.getElementById('plan').value = 'pro'")
	w.press(200, "Change plan")
	w.fill("#allowance", "5,000", "#credit_price", "cheap", "#limits", "requests: 600, per: minute\nin_flight: 4")
	w.press(400, "Save terms")
	w.inspect("console-terms")
	w.fill("#credit_price", "0.015")
	w.press(200, "Save terms")
	w.fill("#suspend-reason", "Scraping")
	w.press(200, "Suspend account")
	w.press(200, "Lift the suspension")
	apptest.Equal(w.t, "the allowance", w.Account(w.id).Credits.Limit, 5000)

	w.open(200, "/admin/accounts")
	w.tick("main summary")
	w.inspect("console-accounts")
	w.submit(200, "name", "Stone Ltd")
	w.submit(200, "email", "stone@example.com")
	w.says("stone@example.com is invited as owner")
}

func (w consoleWalk) catalogForms() {
	replace := func(old, next string) {
		evaluate[string](w.browser, "source.value = source.value.replace('"+old+"', '"+next+"')")
	}
	w.click(200, `nav a[href="/admin/catalog"]`)
	replace("cost: 2", "cots: 3")
	w.press(400, "Review changes")
	w.inspect("console-catalog-mistakes")
	w.tick("a[data-line]")
	apptest.Contains(w.t, evaluate[string](w.browser, "source.value.slice(source.selectionStart, source.selectionEnd)"), "cots: 3")
	replace("cots", "cost")
	w.press(200, "Price it")
	w.says("It costs 3 credits")
	w.inspect("console-catalog-trial")
	w.press(200, "Review changes")
	w.inspect("console-catalog-review")
	apptest.Equal(w.t, "lines that differ", w.countShown(".diff .good, .diff .bad"), 2)
	w.press(200, "Apply")
	w.says("Version 2 is in force.")
	w.press(200, "History")
	w.inspect("console-catalog-history")
	w.press(200, "Version 1")
	w.inspect("console-catalog-version")
	w.press(200, "Roll back to this")
	w.press(200, "Apply")
	w.Call(oldKey, search).Expect(w.t, http.StatusOK, "X-Credits-Used", "2")
}

func (w consoleWalk) otherForms() {
	w.click(200, `nav a[href="/admin/codes"]`)
	evaluate[string](w.browser, "document.getElementById('expires_at').value = '2031-06-01'")
	w.submit(200, "code", "spring", "credits", "500", "max_uses", "100")
	w.inspect("console-codes")
	w.press(200, "End now")
	w.says("Ended")

	w.look("users", "/admin/users")
	w.press(200, bobEmail)
	w.inspect("console-user")
	evaluate[string](w.browser, "document.getElementById('role').value = 'support'")
	w.press(200, "Save role")
	w.tick("[name=required]")
	w.press(409, "Save rule")
	w.inspect("console-staff")
	w.look("trail", trailPage)
	w.submit(200, "action", "key.revoke")
	w.says("Leaked")

	w.click(200, ".person button")
	w.submit(200, "email", bobEmail, "password", password)
	w.look("support", w.account+"/terms")
	apptest.Equal(w.t, "what support can use", w.countShown("main :is(button, input, select, textarea):enabled"), 0)
}
