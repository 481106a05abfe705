package pages

import (
	"fmt"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"farebox/billing/accounts"
	"farebox/billing/notify/webhooks"
	"farebox/billing/payments/fakestripe"
	"farebox/cmd/internal/app"
	"farebox/cmd/internal/apptest"
	"farebox/models"
)

// statuses are those of a visitor, an API key, the four roles, a member of another account, a removed member, an admin and support.
type statuses [10]int

// toLogin is a 303 to /login.
const toLogin = -303

func everyone(status int) statuses { return statuses(slices.Repeat([]int{status}, 10)) }
func signedIn(status int) statuses { return split(toLogin, status) }
func adminsOnly(status int) statuses {
	return statuses{toLogin, toLogin, 403, 403, 403, 403, 403, 403, status, 403}
}

// staff is for a page of the console, every one of which support may read.
func staff(status int) statuses {
	all := adminsOnly(status)
	all[9] = status
	return all
}

func split(visitors, users int) statuses {
	all := everyone(users)
	all[0], all[1] = visitors, visitors
	return all
}

// roles is for a page of the organization, which to anyone outside it does not exist.
func roles(owner, manager, developer, billing int) statuses {
	return statuses{toLogin, toLogin, owner, manager, developer, billing, 404, 404, 404, 404}
}

func members(status int) statuses { return roles(status, status, status, status) }

// routeRow is a route as it is registered. Its "*" is any method, and "GET" includes "HEAD".
type routeRow struct {
	route string
	want  statuses
}

// A form is sent with values that it would take, except that the current password is wrong.
func routeTable() []routeRow {
	return []routeRow{
		{"GET /healthz", everyone(200)},
		{"GET /readyz", everyone(200)},
		{"GET /_farebox/static/:hash/:name", everyone(200)},
		{"GET /", everyone(303)},
		{"GET /pricing", everyone(200)},
		{"GET /docs", everyone(200)},
		{"POST /stripe/webhook", everyone(400)},
		// It takes no form and opens no stream, whoever asks.
		{"POST /mcp", everyone(415)},
		{"GET /mcp", everyone(405)},

		{"GET /login", split(200, 303)},
		{"POST /login", everyone(401)},
		{"GET /signup", split(200, 303)},
		{"POST /signup", everyone(303)},
		{"GET /_farebox/code", everyone(toLogin)},
		{"POST /_farebox/code", everyone(401)},
		{"GET /_farebox/reset", everyone(200)},
		{"POST /_farebox/reset", everyone(303)},
		{"GET /_farebox/reset/:token", everyone(404)},
		{"POST /_farebox/reset/:token", everyone(404)},
		{"GET /_farebox/join/:token", everyone(404)},
		{"POST /_farebox/join/:token", everyone(404)},
		{"GET /_farebox/invitations/:token", everyone(404)},
		{"POST /_farebox/invitations/:token", everyone(404)},
		{"GET /_farebox/oidc", everyone(303)},
		{"GET /_farebox/oidc/callback", everyone(400)},

		{"GET /dashboard", members(200)},
		{"GET /dashboard/", signedIn(303)},
		{"GET /dashboard/usage", members(200)},
		{"GET /dashboard/usage.csv", members(200)},
		{"GET /dashboard/ledger", members(200)},
		{"GET /dashboard/ledger.csv", members(200)},
		{"GET /dashboard/logs", members(200)},
		{"GET /dashboard/logs.csv", members(200)},
		{"GET /dashboard/logs/:id", members(200)},
		{"GET /dashboard/keys", members(200)},
		{"POST /dashboard/keys", roles(303, 303, 303, 403)},
		{"GET /dashboard/keys/:id", members(200)},
		{"POST /dashboard/keys/:id", roles(303, 303, 403, 403)},
		{"GET /dashboard/keys/:id/rotate", roles(200, 200, 403, 403)},
		{"POST /dashboard/keys/:id/rotate", roles(303, 303, 403, 403)},
		{"GET /dashboard/keys/:id/revoke", roles(200, 200, 403, 403)},
		{"POST /dashboard/keys/:id/revoke", roles(303, 303, 403, 403)},
		{"GET /dashboard/playground", roles(200, 200, 200, 403)},
		{"POST /dashboard/playground", roles(200, 200, 403, 403)},
		{"GET /dashboard/billing", members(200)},
		{"POST /dashboard/billing", roles(303, 403, 403, 303)},
		{"GET /dashboard/billing/plan", roles(200, 403, 403, 200)},
		{"POST /dashboard/billing/plan", roles(303, 403, 403, 303)},
		{"GET /dashboard/billing/cancel", roles(303, 403, 403, 303)},
		{"POST /dashboard/billing/cancel", roles(409, 403, 403, 409)},
		{"POST /dashboard/billing/portal", roles(303, 403, 403, 303)},
		{"GET /dashboard/billing/return", roles(303, 403, 403, 303)},
		{"GET /dashboard/billing/payments", members(200)},
		{"GET /dashboard/billing/payments/:id", members(200)},
		{"GET /dashboard/topup", members(200)},
		{"POST /dashboard/topup", roles(303, 403, 403, 303)},
		{"POST /dashboard/topup/automatic", roles(303, 403, 403, 303)},
		{"POST /dashboard/topup/promo", roles(400, 403, 403, 400)},

		{"GET /dashboard/alerts", members(200)},
		{"POST /dashboard/alerts", members(303)},
		{"POST /dashboard/alerts/read", members(303)},
		{"POST /dashboard/alerts/level", roles(303, 403, 403, 303)},
		{"GET /dashboard/webhooks", members(200)},
		{"POST /dashboard/webhooks", roles(303, 303, 303, 403)},
		{"GET /dashboard/webhooks/:id", members(200)},
		{"POST /dashboard/webhooks/:id", roles(303, 303, 303, 403)},
		{"GET /dashboard/webhooks/:id/delete", roles(200, 200, 200, 403)},
		{"POST /dashboard/webhooks/:id/delete", roles(303, 303, 303, 403)},
		{"GET /dashboard/webhooks/:id/events/:event", members(200)},
		{"POST /dashboard/webhooks/:id/events/:event", roles(303, 303, 303, 403)},

		{"GET /dashboard/team", members(200)},
		{"POST /dashboard/team", signedIn(303)},
		{"POST /dashboard/team/offers/:id", signedIn(404)},
		{"POST /dashboard/team/invitations", roles(303, 303, 403, 403)},
		{"POST /dashboard/team/invitations/:id/withdraw", roles(303, 303, 403, 403)},
		{"GET /dashboard/team/members/:id", roles(200, 200, 403, 403)},
		{"POST /dashboard/team/members/:id", roles(303, 303, 403, 403)},
		{"GET /dashboard/team/members/:id/remove", roles(200, 200, 403, 403)},
		{"POST /dashboard/team/members/:id/remove", roles(303, 303, 403, 403)},
		{"GET /dashboard/team/members/:id/hand-over", roles(200, 403, 403, 403)},
		{"POST /dashboard/team/members/:id/hand-over", roles(303, 403, 403, 403)},
		{"GET /dashboard/team/leave", roles(403, 200, 200, 200)},
		{"POST /dashboard/team/leave", roles(403, 303, 303, 303)},

		{"GET /dashboard/settings", signedIn(200)},
		{"POST /dashboard/settings", signedIn(303)},
		{"POST /dashboard/settings/address", signedIn(400)},
		{"POST /dashboard/settings/address/link", signedIn(409)},
		{"GET /dashboard/settings/confirm/:token", signedIn(404)},
		{"POST /dashboard/settings/confirm/:token", signedIn(404)},
		{"POST /dashboard/settings/password", signedIn(400)},
		{"POST /dashboard/settings/devices", signedIn(303)},
		{"POST /dashboard/settings/two-step", signedIn(400)},
		{"GET /dashboard/settings/two-step/app", signedIn(303)},
		{"POST /dashboard/settings/two-step/app", signedIn(409)},
		{"GET /dashboard/settings/delete", signedIn(200)},
		{"POST /dashboard/settings/delete", signedIn(400)},
		{"POST /dashboard/settings/organization", roles(303, 303, 403, 403)},
		{"GET /dashboard/settings/close", roles(200, 403, 403, 403)},
		{"POST /dashboard/settings/close", roles(303, 403, 403, 403)},

		{"GET /admin", staff(200)},
		{"GET /admin/", staff(303)},
		{"GET /admin/accounts", staff(200)},
		{"POST /admin/accounts", adminsOnly(303)},
		{"GET /admin/accounts/:account", staff(200)},
		{"GET /admin/accounts/:account/adjustments", staff(200)},
		{"POST /admin/accounts/:account/adjustments", adminsOnly(303)},
		{"POST /admin/accounts/:account/refunds", adminsOnly(303)},
		{"GET /admin/accounts/:account/terms", staff(200)},
		{"POST /admin/accounts/:account/terms", adminsOnly(303)},
		{"GET /admin/accounts/:account/keys/:id", staff(200)},
		{"POST /admin/accounts/:account/keys/:id", adminsOnly(303)},
		{"GET /admin/accounts/:account/usage", staff(200)},
		{"GET /admin/accounts/:account/usage.csv", staff(200)},
		{"GET /admin/accounts/:account/ledger", staff(200)},
		{"GET /admin/accounts/:account/ledger.csv", staff(200)},
		{"GET /admin/accounts/:account/logs", staff(200)},
		{"GET /admin/accounts/:account/logs.csv", staff(200)},
		{"GET /admin/accounts/:account/logs/:id", staff(200)},
		{"GET /admin/accounts/:account/billing/payments", staff(200)},
		{"GET /admin/accounts/:account/billing/payments/:id", staff(200)},
		{"GET /admin/catalog", staff(200)},
		{"POST /admin/catalog", adminsOnly(303)},
		{"GET /admin/catalog/versions", staff(200)},
		{"GET /admin/catalog/versions/:number", staff(200)},
		{"GET /admin/codes", staff(200)},
		{"POST /admin/codes", adminsOnly(303)},
		{"POST /admin/codes/:id/end", adminsOnly(303)},
		{"GET /admin/trail", staff(200)},
		{"GET /admin/trail.csv", staff(200)},
		{"GET /admin/staff", staff(200)},
		{"POST /admin/staff", adminsOnly(303)},
		{"GET /admin/webhooks", staff(200)},
		{"POST /admin/webhooks", adminsOnly(303)},
		{"GET /admin/webhooks/:id", staff(200)},
		{"POST /admin/webhooks/:id", adminsOnly(303)},
		{"GET /admin/webhooks/:id/delete", adminsOnly(200)},
		{"POST /admin/webhooks/:id/delete", adminsOnly(303)},
		{"GET /admin/webhooks/:id/events/:event", staff(200)},
		{"POST /admin/webhooks/:id/events/:event", adminsOnly(303)},
		{"GET /admin/users", staff(200)},
		{"POST /admin/users", adminsOnly(303)},
		{"GET /admin/users/:id", staff(200)},
		{"POST /admin/users/:id", adminsOnly(303)},
		{"POST /admin/users/:id/verify-link", adminsOnly(409)},
		{"POST /admin/users/:id/reset-link", adminsOnly(303)},
		{"GET /admin/users/:id/two-step", staff(200)},
		{"POST /admin/users/:id/two-step", adminsOnly(303)},
		{"GET /admin/import", staff(200)},
		{"POST /admin/import", adminsOnly(400)},
		{"GET /admin/import/confirm", staff(200)},
		{"POST /admin/import/confirm", adminsOnly(409)},
		// The admin API has a router of its own, and asks for its token before it looks at the path.
		{"* /admin/api/*", everyone(401)},

		{"POST /_farebox/sign-out", everyone(toLogin)},
	}
}

// rowOf finds the row of a registered route.
func rowOf(table []routeRow, method, path string) int {
	return slices.IndexFunc(table, func(row routeRow) bool {
		return row.route == method+" "+path || row.route == "* "+path || method == http.MethodHead && row.route == "GET "+path
	})
}

func TestEveryRouteAdmitsOnlyThoseWhoMayUseIt(t *testing.T) {
	t.Parallel()
	w, table := newRouteWalk(t), routeTable()
	methods := make([][]string, len(table))
	for _, route := range w.OwnRoutes() {
		method, path, _ := strings.Cut(route, " ")
		if at := rowOf(table, method, path); at < 0 {
			t.Errorf("%s is missing from the table", route)
		} else {
			methods[at] = append(methods[at], method)
		}
	}
	for at, row := range table {
		if len(methods[at]) == 0 {
			t.Errorf("%s is not a route", row.route)
		}
		for _, method := range methods[at] {
			for who, want := range row.want {
				w.check(method, row.route[strings.Index(row.route, "/"):], who, want)
			}
		}
	}
}

// routeWalk has one of each kind of person, and an organization that is made afresh whenever one may have changed it.
type routeWalk struct {
	*apptest.Node
	t       *testing.T
	people  [10]walker
	ids     map[string]string
	key     string
	hookURL string
	sent    int
}

type walker struct {
	visitor
	name string
	// user is zero for one who is not signed in.
	user models.User
	// open and inner are the tokens of forms that are open to all, and of those behind the sign-in.
	open, inner string
}

func newRouteWalk(t *testing.T) *routeWalk {
	mail, idp, stripe := apptest.NewMailbox(t, "smtp"), newProvider(t), apptest.NewStripe(t, time.Now, fakestripe.Config{})
	w := &routeWalk{t: t, hookURL: newInbox(t).url, Node: apptest.Start(t, apptest.Options{Catalog: teamCatalog, Configure: func(config *app.NodeConfig) {
		mail.Configure(config)
		idp.configure(config)
		stripe.Configure(config)
		apptest.AllowLoopback(config)
	}})}
	admin := firstAdmin(t, w.Node)
	for i, name := range []string{"visitor", "key", "owner", "manager", "developer", "billing", "outsider", "removed", "admin", "support"} {
		person := walker{visitor: newVisitor(t, w.Node), name: name}
		if name == "admin" {
			person.visitor = admin
		} else if i >= 2 {
			person.visitor, _ = newUser(t, w.Node, name+"@example.com")
		}
		person.open = person.form(resetPage, resetPage).Get("csrf_token")
		if person.inner = person.open; i >= 2 {
			person.inner = person.form(settingsPage, signOut).Get("csrf_token")
			apptest.Check(t, w.Data.DB.Read(t.Context()).Order("id DESC").Limit(1).Find(&person.user).Error)
		}
		w.people[i] = person
	}
	admin.appoint(w.people[9].user.ID.String(), "support")
	newUser(t, w.Node, "colleague@example.com")
	w.people[6].found("Another organization")
	w.reset()
	return w
}

func (w *routeWalk) reset() {
	t, id := w.t, apptest.Decode[apptest.Account](w.t, w.Admin("POST /accounts", `{"name":"Acme Labs","kind":"organization"}`)).ID
	account, _ := models.ParseID(id)
	apptest.Must(w.Data.DB.Pool.Exec(t.Context(), `INSERT INTO members SELECT $1, users.id, role, now() FROM users JOIN (VALUES ('owner', 'owner'),
		('manager', 'manager'), ('developer', 'developer'), ('billing', 'billing'), ('removed', 'manager'), ('colleague', 'developer')) AS v (name, role)
		ON email = v.name || '@example.com'`, account))(t)
	owner := accounts.Actor{User: &w.people[2].user, Channel: models.ByPage}
	apptest.Check(t, w.Data.Accounts.RemoveMember(t.Context(), owner, account, w.people[7].user.ID, false))
	apptest.Check(t, w.Data.Accounts.Invite(t.Context(), owner, account, "invited@example.com", models.Developer))
	key := apptest.Must(w.Data.Accounts.CreateKey(t.Context(), owner, account, accounts.NewKey{Name: "The owner's"}))(t)
	invitation, colleague := idOf(t, w.Node, "SELECT id FROM invitations WHERE account_id = $1", account), userID(t, w.Node, "colleague@example.com")
	payment := models.Payment{ID: models.NewID(w.Clock.Now()), AccountID: account, Kind: models.PayTopUp, Status: models.PaymentFailed}
	apptest.Check(t, w.Data.DB.Read(t.Context()).Create(&models.Customer{AccountID: account}).Error)
	apptest.Check(t, w.Data.DB.Read(t.Context()).Create(&payment).Error)
	code := apptest.Decode[struct{ ID string }](t, w.Admin("POST /promo-codes", `{"credits": 5, "max_uses": 1, "expires_at": "2999-01-01T00:00:00Z"}`))
	w.key, w.ids = key.Secret, map[string]string{
		"payments": payment.ID.String(), "codes": code.ID,
		"accounts": id, "keys": key.ID.String(), "invitations": invitation, "offers": invitation, "members": colleague, "users": colleague,
		"logs": w.Call(key.Secret, search).Expect(t, http.StatusOK).Header.Get("X-Request-Id"),
	}
}

// addEndpoint gives the organization or the operator their only endpoint, with one delivery.
func (w *routeWalk) addEndpoint(isOperators bool) {
	t, owner := w.t, models.ID{}
	if !isOperators {
		owner, _ = models.ParseID(w.ids["accounts"])
	}
	apptest.Must(w.Data.DB.Pool.Exec(t.Context(), "DELETE FROM webhooks"))(t)
	endpoint := apptest.Must(w.Webhooks().Create(t.Context(), app.Operator(), owner, webhooks.NewEndpoint{URL: w.hookURL, Description: "The owner's"}))(t)
	delivery := apptest.Must(w.Webhooks().SendTest(t.Context(), app.Operator(), owner, endpoint.ID))(t)
	w.ids["webhooks"], w.ids["events"] = endpoint.ID.String(), delivery.EventID.String()
}

func (w *routeWalk) check(method, pattern string, who, want int) {
	t, person := w.t, w.people[who]
	if strings.Contains(pattern, "/webhooks/") && (who == 0 || method == http.MethodPost) {
		apptest.Must(w.Data.DB.Pool.Exec(t.Context(), "DELETE FROM throttles"))(t)
		w.addEndpoint(strings.HasPrefix(pattern, "/admin"))
	}
	path := regexp.MustCompile(`\w+/:id`).ReplaceAllStringFunc(pattern, func(part string) string {
		kind := strings.TrimSuffix(part, "/:id")
		return kind + "/" + w.ids[kind]
	})
	path = strings.NewReplacer(":event", w.ids["events"], ":account", w.ids["accounts"], ":number", "1", ":token", strings.Repeat("0", 64), ":hash", "0", ":name", "farebox.css", "*", "v1/accounts").Replace(path)
	w.sent++
	form, headers := url.Values{}, []string{"Accept", "text/html", "Content-Type", "application/x-www-form-urlencoded"}
	if method == http.MethodPost {
		form = with(form, "csrf_token", person.open, "account", w.ids["accounts"], "name", "Acme Labs", "email", fmt.Sprint(w.sent, "@example.com"),
			"password", newPassword, "current_password", "a guess", "role", "manager", "overlap", "1h", "intent", "begin", "answer", "accept",
			"key", w.ids["keys"], "method", "GET", "target", "/v1/search", "credits", "7", "reason", "Goodwill", "personal", "on",
			"plan", "pro", "now", "4900", "monthly", "4900", "amount", "10", "threshold", "1", "monthly_cap", "10")
		if strings.Contains(path, "/webhooks") {
			form = with(form, "url", w.hookURL, "intent", "secret")
		}
		if strings.HasPrefix(path, "/admin") {
			form = with(form, w.consoleFields(pattern)...)
		}
		if strings.HasPrefix(path, "/dashboard") || strings.HasPrefix(path, "/admin") || path == signOut {
			form.Set("csrf_token", person.inner)
		}
	} else {
		path += "?plan=pro&account=" + w.ids["accounts"]
	}
	if person.name == "key" {
		headers = append(headers, "Authorization", "Bearer "+w.key, "X-Api-Key", w.key)
	}
	const changes = "SELECT (SELECT count(*) FROM trail_events) + (SELECT count(*) FROM ledger_entries)"
	before, answer := w.Count(changes), person.Do(method+" "+path, form.Encode(), headers...)
	got := answer.Status
	if got == http.StatusSeeOther && strings.HasPrefix(answer.Header.Get("Location"), "/login") {
		got = toLogin
	}
	if got != want {
		t.Errorf("%s %s by the %s: got %d, want %d: %.300s", method, pattern, person.name, got, want, textOf(answer.Body))
	}
	if person.name == "support" && strings.HasPrefix(path, "/admin") && w.Count(changes) != before {
		t.Errorf("%s %s by support changed something", method, pattern)
	}
	if want == 404 && method != http.MethodPost && who >= 6 {
		lacks(t, answer.Body, "The owner&#39;s", "colleague@", "invited@")
	}
	if w.Count(changes) != before {
		if method != http.MethodPost || want != 200 && want != 303 {
			t.Errorf("%s %s by the %s changed something", method, pattern, person.name)
		}
		// Their own limits must not be what refuses the next.
		apptest.Must(w.Data.DB.Pool.Exec(t.Context(), "DELETE FROM throttles"))(t)
		w.reset()
	}
}

// consoleFields are what one of the console's forms needs besides.
func (w *routeWalk) consoleFields(pattern string) []string {
	switch pattern {
	case "/admin/accounts/:account/terms":
		return []string{"intent", "plan"}
	case "/admin/catalog":
		return []string{"intent", "apply", "base", "1", "source", teamCatalog + "# Edited"}
	case "/admin/users/:id":
		return []string{"role", "none"}
	}
	return []string{"confirmed", "yes", "request_id", w.ids["logs"], "max_uses", "1", "expires_at", "2999-01-01"}
}
