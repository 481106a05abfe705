package pages

import (
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"testing"

	"farebox/cmd/internal/app"
	"farebox/cmd/internal/apptest"
)

func TestAnOddAddressOrTheAdminTokenOpensNothing(t *testing.T) {
	t.Parallel()
	node := apptest.Start(t, apptest.Options{})
	admin := firstAdmin(t, node)
	for path, status := range map[string]int{
		"/dashboard/ledger?cursor=x": 400, "/dashboard/nothing": 404, "/dashboard/keys/x/revoke": 404, "/dashboard?account=%00": 404,
		"/admin?q=%00%ff%27": 200, "/admin/users?q=%00%ff%27": 200, "/admin/nothing": 404, "/admin/accounts/" + userID(t, node, adminEmail): 404,
	} {
		admin.Do("GET "+path, "").Expect(t, status)
		apptest.Equal(t, "where the token is sent", pathOf(t, node.Call(apptest.AdminToken, "GET "+path).Expect(t, 303).Header.Get("Location")), "/login")
	}
}

func TestAFormThatWeDidNotDrawChangesNothing(t *testing.T) {
	t.Parallel()
	node := apptest.Start(t, apptest.Options{})
	admin, guest, other := firstAdmin(t, node), newVisitor(t, node), newVisitor(t, node)
	account, link := admin.accountID(), invite(t, node, "bob@example.com")
	revoke := keysPage + "/" + node.NewKey(account, `{"name":"kept"}`).ID + "/revoke"
	othersToken := other.form("/login", "/login").Get("csrf_token")
	const changes = "SELECT (SELECT count(*) FROM trail_events) * 1000 + (SELECT count(*) FROM sign_ins)"

	for _, test := range []struct {
		who          visitor
		page, action string
	}{
		{guest, "/login", "/login"},
		{guest, link, link},
		{admin, keysPage, keysPage},
		{admin, revoke, revoke},
		{admin, "/admin/accounts/" + account, "/admin/accounts/" + account + "/adjustments"},
		{admin, "/dashboard", signOut},
	} {
		form := test.who.form(test.page, test.action, "email", adminEmail, "password", password, "name", "n", "credits", "5", "reason", "r", "confirmed", "yes")
		before := node.Count(changes)
		test.who.post(test.action, with(form, "csrf_token", "")).Expect(t, http.StatusForbidden)
		test.who.post(test.action, with(form, "csrf_token", othersToken)).Expect(t, http.StatusForbidden)
		test.who.post(test.action+"?"+form.Encode(), url.Values{}).Expect(t, http.StatusForbidden)
		test.who.post(test.action, form, "Sec-Fetch-Site", "cross-site").Expect(t, http.StatusForbidden)
		test.who.post(test.action, with(form, "more", strings.Repeat("x", 300_000))).Expect(t, http.StatusRequestEntityTooLarge)
		apptest.Equal(t, "changes by "+test.action, node.Count(changes), before)
		// As it comes through a proxy that rewrites the host.
		test.who.post(test.action, form, "Origin", "https://billing.example").Expect(t, http.StatusSeeOther)
	}
	cookieless := newVisitor(t, node).post("/login", url.Values{"csrf_token": {othersToken}})
	apptest.Contains(t, cookieless.Expect(t, http.StatusForbidden).Body, "without its cookie")
}

func TestEveryPageCarriesItsGuards(t *testing.T) {
	t.Parallel()
	node := apptest.Start(t, apptest.Options{})
	admin := firstAdmin(t, node)
	for path, status := range map[string]int{
		"/dashboard": 200, "/admin": 200, "/login": 303, "/_farebox/nothing": 404, "/_farebox/invitations/x": 404, signOut: 405,
	} {
		answer := admin.Do("GET "+path, "").Expect(t, status,
			"Cache-Control", "no-store", "X-Content-Type-Options", "nosniff", "Referrer-Policy", "no-referrer")
		policy := answer.Header.Get("Content-Security-Policy")
		apptest.Contains(t, policy, "default-src 'none'", "frame-ancestors 'none'", "form-action 'self'", "base-uri 'none'")
		lacks(t, policy, "unsafe")
	}
	assets := regexp.MustCompile(`/_farebox/static/[^"]+`).FindAllString(admin.page("/dashboard"), -1)
	apptest.Equal(t, "assets", len(assets), 3)
	for _, asset := range assets {
		node.Do("GET "+asset, "").Expect(t, http.StatusOK, "Cache-Control", "public, max-age=31536000, immutable")
	}
	node.Do("GET /_farebox/static/older/farebox.css", "").Expect(t, http.StatusOK, "Cache-Control", "no-store")
}

func TestCookiesSuitThePublicURL(t *testing.T) {
	t.Parallel()
	for scheme, want := range map[string]string{
		"http":  `^farebox_\w+=\w+; Path=/; HttpOnly; SameSite=Lax$`,
		"https": `^__Host-farebox_\w+=\w+; Path=/; HttpOnly; Secure; SameSite=Lax$`,
	} {
		node := apptest.Start(t, apptest.Options{Configure: func(config *app.NodeConfig) {
			config.PublicURL = &url.URL{Scheme: scheme, Host: "billing.example"}
		}})
		if cookie := node.Do("GET /login", "").Header.Get("Set-Cookie"); !regexp.MustCompile(want).MatchString(cookie) {
			t.Errorf("over %s the cookie is %q", scheme, cookie)
		}
	}
}

func TestAFailedPageShowsItsRequestIDAndLogsTheCause(t *testing.T) {
	t.Parallel()
	node := apptest.Start(t, apptest.Options{})
	link := firstLink(t, node)
	apptest.Must(node.Data.DB.Pool.Exec(t.Context(), "ALTER TABLE users RENAME TO gone"))(t)
	answer := node.Do("GET "+link, "").Expect(t, http.StatusInternalServerError)
	id := answer.Header.Get("X-Request-Id")
	apptest.Contains(t, answer.Body, "Something went wrong on our side.", id)
	lacks(t, answer.Body, "SQLSTATE")
	apptest.Contains(t, node.Logs.String(), "request_id="+id, "SQLSTATE")
	lacks(t, node.Logs.String(), link)
}
