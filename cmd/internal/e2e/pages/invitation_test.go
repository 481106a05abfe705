package pages

import (
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"farebox/billing/accounts"
	"farebox/cmd/internal/app"
	"farebox/cmd/internal/apptest"
	"farebox/models"
)

func TestOnlyOneFirstAdminIsEverMade(t *testing.T) {
	t.Parallel()
	node := apptest.Start(t, apptest.Options{})
	inviteFirst := func() string {
		return apptest.Must(node.Data.Accounts.InviteFirstAdmin(t.Context(), app.Operator()))(t)
	}
	links := []string{firstLink(t, node), models.AdminLink.Path(inviteFirst()), models.AdminLink.Path(inviteFirst())}
	guests, forms := make([]visitor, 6), make([]url.Values, 6)
	for i := range guests {
		guests[i] = newVisitor(t, node)
		forms[i] = guests[i].form(links[i%3], links[i%3], "email", fmt.Sprintf("u%d@example.com", i), "password", password)
	}
	statuses := apptest.AtOnce(6, func(i int) apptest.Answer { return guests[i].post(links[i%3], forms[i]) })
	apptest.Equal(t, "statuses", statuses, map[int]int{303: 1, 404: 5})
	apptest.Equal(t, "users", node.Count("SELECT count(*) FROM users WHERE is_admin AND password_hash LIKE '$argon2id$v=19$%'"), 1)
	apptest.Equal(t, "owners of the sample", node.Count("SELECT count(*) FROM members JOIN accounts ON id = account_id WHERE is_sample"), 1)
	apptest.Equal(t, "trail", node.Count("SELECT count(*) FROM trail_events WHERE action = 'admin.create'"), 1)
	apptest.Equal(t, "a later token", inviteFirst(), "")
	for _, link := range links {
		apptest.Contains(t, node.Do("GET "+link, "").Expect(t, http.StatusNotFound).Body, "farebox admin invite")
	}
}

func TestAMistakeDoesNotUseALinkUp(t *testing.T) {
	t.Parallel()
	node := apptest.Start(t, apptest.Options{})
	guest, link := newVisitor(t, node), firstLink(t, node)
	form := guest.form(link, link, "email", adminEmail, "name", "Ada", "password", password)
	for _, test := range []struct{ field, value, want string }{
		{"email", "ada", "such as ada@example.com"},
		{"email", "Ada <ada@example.com>", "such as ada@example.com"},
		{"email", "a\x00@example.com", "such as ada@example.com"},
		{"email", strings.Repeat("a", 250) + "@example.com", "at most 254"},
		{"name", "two\nlines", "one line"},
		{"password", "eleven char", "at least 12"},
		{"password", strings.Repeat("x", 257), "at most 256"},
	} {
		page := guest.post(link, with(form, test.field, test.value)).Expect(t, http.StatusBadRequest).Body
		apptest.Contains(t, page, `id="`+test.field+`-note" class="error`, test.want)
		lacks(t, page, password)
	}
	guest.post(link, with(form, "password", "composed caf\u00e9")).Expect(t, http.StatusSeeOther)
	newVisitor(t, node).signIn(adminEmail, "composed cafe\u0301").Expect(t, http.StatusSeeOther)
}

func TestALinkEndsAfterADayOrWithTheNextOne(t *testing.T) {
	t.Parallel()
	node := apptest.Start(t, apptest.Options{})
	guest, replaced, link := newVisitor(t, node), invite(t, node, adminEmail), invite(t, node, adminEmail)
	guest.Do("GET "+replaced, "").Expect(t, http.StatusNotFound)
	node.Clock.Advance(23 * time.Hour)
	form := guest.form(link, link, "password", password)
	node.Clock.Advance(time.Hour)
	guest.post(link, form).Expect(t, http.StatusNotFound)
	apptest.Equal(t, "users", node.Count("SELECT count(*) FROM users"), 0)
}

func TestANewLinkLetsALockedOutAdminBackIn(t *testing.T) {
	t.Parallel()
	node := apptest.Start(t, apptest.Options{Configure: trustLoopback(t)})
	lost, guest := firstAdmin(t, node), newVisitor(t, node)
	for range 10 {
		guest.signIn(adminEmail, "forgotten").Expect(t, http.StatusUnauthorized)
	}
	guest.signIn(adminEmail, password).Expect(t, http.StatusTooManyRequests)

	phone, link := newVisitor(t, node), invite(t, node, "Ada@Example.com")
	form := phone.form(link, link, "email", "eve@example.com", "password", "another long password")
	phone.post(link, form, "X-Forwarded-For", "192.0.2.1").Expect(t, http.StatusSeeOther)
	phone.page("/admin")
	lost.Do("GET /admin", "").Expect(t, http.StatusSeeOther)
	guest.signIn(adminEmail, password).Expect(t, http.StatusUnauthorized)
	guest.signIn(adminEmail, "another long password").Expect(t, http.StatusSeeOther)
	apptest.Equal(t, "users and accounts", node.Count("SELECT (SELECT count(*) FROM users) + (SELECT count(*) FROM accounts)"), 2)
}

func TestOnlyAnAdminInvites(t *testing.T) {
	t.Parallel()
	node := apptest.Start(t, apptest.Options{})
	user := accounts.Actor{User: &models.User{Email: "eve@example.com"}, Channel: models.ByPage}
	_, err := node.Data.Accounts.InviteAdmin(t.Context(), user, "eve@example.com")
	apptest.Equal(t, "refused", models.HasCode(err, models.Forbidden), true)
	_, err = node.Data.Accounts.InviteFirstAdmin(t.Context(), user)
	apptest.Equal(t, "refused as the first", models.HasCode(err, models.Forbidden), true)
}
