// Package pages tests the sign-in, dashboard and admin pages of a real node, over HTTP and in Chromium.
package pages

import (
	"html"
	"maps"
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"regexp"
	"strings"
	"testing"

	"farebox/cmd/internal/app"
	"farebox/cmd/internal/apptest"
	"farebox/models"
	"farebox/models/postgres/pgtest"
)

func TestMain(m *testing.M) { pgtest.Main(m) }

const (
	adminEmail = "ada@example.com"
	password   = "correct horse battery"
	signOut    = "/_farebox/sign-out"
	keysPage   = "/dashboard/keys"
	sampleCall = "GET /v1/characters/A"
)

var (
	hiddenField = regexp.MustCompile(`<input type="hidden" name="([^"]+)" value="([^"]*)"`)
	wholeKey    = regexp.MustCompile(`sk_live_[0-9a-f]{64}`)
	markup      = regexp.MustCompile(`(?s)<head>.*</head>|<[^>]*>`)
	olderLink   = regexp.MustCompile(`rel="next" href="([^"#]+)`)
)

// visitor is a plain HTTP client that keeps cookies.
type visitor struct {
	apptest.Client
	t *testing.T
}

func newVisitor(t *testing.T, node *apptest.Node) visitor {
	client := apptest.NewClient(t, node.URL)
	client.HTTP.Jar = apptest.Must(cookiejar.New(nil))(t)
	return visitor{client, t}
}

// firstAdmin accepts the link that the node printed.
func firstAdmin(t *testing.T, node *apptest.Node) visitor {
	admin, link := newVisitor(t, node), firstLink(t, node)
	admin.submit(link, link, "email", adminEmail, "password", password).Expect(t, http.StatusSeeOther, "Location", "/dashboard")
	return admin
}

// newUser signs in someone who is not an admin, and returns their account's id.
func newUser(t *testing.T, node *apptest.Node, email string) (visitor, string) {
	user, link := newVisitor(t, node), invite(t, node, email)
	user.submit(link, link, "password", password).Expect(t, http.StatusSeeOther)
	apptest.Must(node.Data.DB.Pool.Exec(t.Context(), "UPDATE users SET is_admin = false WHERE email = $1", email))(t)
	return user, user.accountID()
}

func firstLink(t *testing.T, node *apptest.Node) string {
	return apptest.Must(url.Parse(node.AdminLink))(t).Path
}

func invite(t *testing.T, node *apptest.Node, email string) string {
	return models.AdminLink.Path(apptest.Must(node.Data.Accounts.InviteAdmin(t.Context(), app.Operator(), email))(t))
}

func (v visitor) accountID() string { return v.form(keysPage, keysPage).Get("account") }

func (v visitor) page(path string) string {
	v.t.Helper()
	return v.Do("GET "+path, "").Expect(v.t, http.StatusOK).Body
}

// form opens a page, and fills in its form that posts to action.
func (v visitor) form(path, action string, fields ...string) url.Values {
	v.t.Helper()
	return with(formIn(v.t, v.page(path), action), fields...)
}

func (v visitor) post(action string, form url.Values, headers ...string) apptest.Answer {
	return v.Do("POST "+action, form.Encode(), append(headers, "Content-Type", "application/x-www-form-urlencoded")...)
}

func (v visitor) submit(path, action string, fields ...string) apptest.Answer {
	v.t.Helper()
	return v.post(action, v.form(path, action, fields...))
}

func (v visitor) signIn(email, password string) apptest.Answer {
	v.t.Helper()
	return v.submit("/login", "/login", "email", email, "password", password)
}

func (v visitor) createKey(name string) string {
	v.t.Helper()
	return wholeKey.FindString(v.follow(v.submit(keysPage, keysPage, "name", name)))
}

func formIn(t *testing.T, page, action string) url.Values {
	t.Helper()
	_, rest, found := strings.Cut(page, `<form method="post" action="`+action+`"`)
	if !found {
		t.Fatalf("no form posts to %s in: %s", action, textOf(page))
	}
	inside, _, _ := strings.Cut(rest, "</form>")
	form := url.Values{}
	for _, field := range hiddenField.FindAllStringSubmatch(inside, -1) {
		form.Set(field[1], html.UnescapeString(field[2]))
	}
	return form
}

// with copies a form, and sets the fields that are given as names and values in turn.
func with(form url.Values, fields ...string) url.Values {
	form = maps.Clone(form)
	for i := 0; i < len(fields); i += 2 {
		form.Set(fields[i], fields[i+1])
	}
	return form
}

// textOf is a page's words, with single spaces between them.
func textOf(page string) string {
	return strings.Join(strings.Fields(html.UnescapeString(markup.ReplaceAllString(page, " "))), " ")
}

func lacks(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if strings.Contains(text, part) {
			t.Errorf("found %q in: %.2000s", part, text)
		}
	}
}
