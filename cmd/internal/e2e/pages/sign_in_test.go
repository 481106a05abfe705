package pages

import (
	"fmt"
	"net/http"
	"strconv"
	"strings"
	"testing"
	"time"

	"farebox/cmd/internal/app"
	"farebox/cmd/internal/apptest"
	"farebox/web/peer"
)

func TestSigningInLeadsBackToOurOwnPagesOnly(t *testing.T) {
	t.Parallel()
	node := apptest.Start(t, apptest.Options{})
	firstAdmin(t, node)
	guest := newVisitor(t, node)
	login := guest.Do("GET /admin?q=a+b", "").Header.Get("Location")
	guest.submit(login, "/login", "email", " ADA@example.com ", "password", password).Expect(t, http.StatusSeeOther, "Location", "/admin?q=a+b")

	for _, next := range []string{
		"//evil.example", "https://evil.example/admin", `/\evil.example`, "/admin/../v1/search", "/admin/%2e%2e/v1/search",
		"/administrator", "/admin/api/v1/accounts", "javascript:alert(1)", "/admin\r\nX: y",
	} {
		guest := newVisitor(t, node)
		guest.submit("/login", "/login", "email", adminEmail, "password", password, "next", next).
			Expect(t, http.StatusSeeOther, "Location", "/dashboard")
	}
}

func TestAnUnknownAddressIsAnsweredLikeAWrongPassword(t *testing.T) {
	t.Parallel()
	node := apptest.Start(t, apptest.Options{})
	firstAdmin(t, node)
	guest := newVisitor(t, node)
	wrong := guest.signIn(adminEmail, "not the password").Expect(t, http.StatusUnauthorized).Body
	unknown := guest.signIn("eve@example.com", password).Expect(t, http.StatusUnauthorized).Body
	apptest.Equal(t, "the page", strings.ReplaceAll(unknown, "eve@", "ada@"), wrong)
	lacks(t, wrong, "not the password")
	guest.signIn("\x00\xff'", "\x00\xff").Expect(t, http.StatusUnauthorized)
}

func TestASignInEndsOnTheServer(t *testing.T) {
	t.Parallel()
	node := apptest.Start(t, apptest.Options{})
	admin, laptop := firstAdmin(t, node), newVisitor(t, node)
	cookie, attributes, _ := strings.Cut(laptop.signIn(adminEmail, password).Header.Get("Set-Cookie"), ";")
	apptest.Contains(t, attributes, "HttpOnly", "SameSite=Lax")
	_, token, _ := strings.Cut(cookie, "=")
	apptest.Equal(t, "hashed tokens", node.Count("SELECT count(*) FROM sign_ins WHERE token_hash = sha256($1)", []byte(token)), 1)

	node.Do("GET /dashboard", "", "Cookie", cookie).Expect(t, http.StatusOK)
	laptop.submit("/dashboard", signOut).Expect(t, http.StatusSeeOther, "Location", "/login")
	node.Do("GET /dashboard", "", "Cookie", cookie).Expect(t, http.StatusSeeOther, "Location", "/login")

	node.Clock.Advance(14*24*time.Hour - time.Hour)
	admin.page("/dashboard")
	node.Clock.Advance(time.Hour)
	admin.Do("GET /dashboard", "").Expect(t, http.StatusSeeOther, "Location", "/login")
}

func TestParallelGuessesStopAtEachLimit(t *testing.T) {
	t.Parallel()
	theAdmin := func(int) string { return adminEmail }
	for _, test := range []struct {
		name      string
		limit     int
		email, ip func(i int) string
		// fromElsewhere is what the admin then gets at another IP address.
		fromElsewhere int
	}{
		{"one address from one IP", 10, theAdmin, func(int) string { return "192.0.2.1" }, 303},
		{"many addresses from one IPv6 network", 50, func(i int) string { return fmt.Sprintf("u%d@example.com", i) },
			func(i int) string { return fmt.Sprintf("2001:db8::%x", i+1) }, 303},
		{"one address from many IPs", 100, theAdmin, func(i int) string { return fmt.Sprintf("192.0.2.%d", i+1) }, 429},
	} {
		t.Run(test.name, func(t *testing.T) {
			node := apptest.Start(t, apptest.Options{Configure: trustLoopback(t)})
			firstAdmin(t, node)
			guest := newVisitor(t, node)
			form := guest.form("/login", "/login")
			attempt := func(email, password, ip string) apptest.Answer {
				return guest.post("/login", with(form, "email", email, "password", password), "X-Forwarded-For", ip)
			}
			guess := func(i int) apptest.Answer { return attempt(test.email(i), "a guess", test.ip(i)) }
			for i := range test.limit - 10 {
				guess(i).Expect(t, http.StatusUnauthorized)
			}
			statuses := apptest.AtOnce(120, func(i int) apptest.Answer { return guess(test.limit + i) })
			apptest.Equal(t, "statuses", statuses, map[int]int{401: 10, 429: 110})
			attempt(adminEmail, password, "198.51.100.1").Expect(t, test.fromElsewhere)

			wait := attempt(adminEmail, password, test.ip(0)).Expect(t, http.StatusTooManyRequests).Header.Get("Retry-After")
			node.Clock.Advance(time.Duration(apptest.Must(strconv.Atoi(wait))(t)) * time.Second)
			attempt(adminEmail, password, test.ip(0)).Expect(t, http.StatusSeeOther)
		})
	}
}

func TestRightPasswordsUseUpNoLimit(t *testing.T) {
	t.Parallel()
	node := apptest.Start(t, apptest.Options{})
	firstAdmin(t, node)
	for range 12 {
		newVisitor(t, node).signIn(adminEmail, password).Expect(t, http.StatusSeeOther)
	}
}

func trustLoopback(t *testing.T) func(*app.NodeConfig) {
	proxies := apptest.Must(peer.ParseProxies([]string{"127.0.0.1"}))(t)
	return func(config *app.NodeConfig) { config.Proxies = proxies }
}
