package pages

import (
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"testing"

	"farebox/cmd/internal/apptest"
	"farebox/models"
)

const (
	settingsPage = "/dashboard/settings"
	teamPage     = "/dashboard/team"
	resetPage    = "/_farebox/reset"
	newPassword  = "another long password"
)

const teamCatalog = `
name: Acme
credit_price: "0.02"
plans:
  free: {default: true, credits: 100}
  pro: {price: "49.00", credits: 1000, overage_price: "0.01", blocks: {credits: 500, price: "10.00", max: 5}}
operations:
  search: {match: GET /v1/search, cost: 2}
  render: {match: POST /v1/render, cost: 10}
`

var handedLink = regexp.MustCompile(`<code id="link">([^<]+)`)

// site is a node that sends mail.
type site struct {
	*apptest.Node
	mail *apptest.Mailbox
	t    *testing.T
}

func startSite(t *testing.T, catalog string) site {
	mail := apptest.NewMailbox(t, "smtp")
	return site{apptest.Start(t, apptest.Options{Catalog: catalog, Clock: apptest.ClockAt("2031-03-10T09:00:00Z"), Configure: mail.Configure}), mail, t}
}

// link is the path of the link in a mail.
func (s site) link(to, subject string) string {
	s.t.Helper()
	return pathOf(s.t, s.mail.Take(to, subject).Link())
}

func (s site) signUp(email string) visitor {
	s.t.Helper()
	user := newVisitor(s.t, s.Node)
	user.submit("/signup", "/signup", "email", email).Expect(s.t, http.StatusSeeOther)
	user.join(s.link(email, "Finish signing up"))
	return user
}

func pathOf(t *testing.T, address string) string { return apptest.Must(url.Parse(address))(t).Path }

func (v visitor) join(link string) {
	v.t.Helper()
	v.submit(link, link, "password", password).Expect(v.t, http.StatusSeeOther, "Location", "/dashboard")
}

// send posts a form that the user's pages may not offer them.
func (v visitor) send(action string, fields ...string) apptest.Answer {
	v.t.Helper()
	return v.post(action, v.form(settingsPage, signOut, fields...))
}

// follow returns the words of the page that a form has led to.
func (v visitor) follow(answer apptest.Answer) string {
	v.t.Helper()
	return textOf(v.page(answer.Expect(v.t, http.StatusSeeOther).Header.Get("Location")))
}

func (v visitor) isSignedIn() bool { return v.Do("GET "+settingsPage, "").Status == http.StatusOK }

// found creates an organization, switches to it, and returns its id.
func (v visitor) found(name string) string {
	v.t.Helper()
	v.follow(v.submit(teamPage, teamPage, "name", name))
	return v.accountID()
}

// accept takes the user's one invitation, and switches to its account.
func (v visitor) accept() {
	v.t.Helper()
	action := regexp.MustCompile(teamPage + `/offers/\w+`).FindString(v.page(teamPage))
	apptest.Contains(v.t, v.follow(v.submit(teamPage, action, "answer", "accept")), "You have joined")
}

// hire has a user join the organization that the owner has open.
func (v visitor) hire(user visitor, email string, role models.Role) {
	v.t.Helper()
	v.submit(teamPage, teamPage+"/invitations", "email", email, "role", string(role)).Expect(v.t, http.StatusSeeOther)
	user.accept()
}

// copyLink is the path of the link that an admin's form makes.
func (v visitor) copyLink(page, action string, fields ...string) string {
	v.t.Helper()
	v.submit(page, action, fields...).Expect(v.t, http.StatusSeeOther)
	link := handedLink.FindStringSubmatch(v.page(page))[1]
	lacks(v.t, v.page(page), link)
	return pathOf(v.t, link)
}

// idOf is the id in the first row that a query gives.
func idOf(t *testing.T, node *apptest.Node, query string, args ...any) string {
	t.Helper()
	var id models.ID
	apptest.Check(t, node.Data.DB.Pool.QueryRow(t.Context(), query, args...).Scan(&id))
	return id.String()
}

func userID(t *testing.T, node *apptest.Node, email string) string {
	return idOf(t, node, "SELECT id FROM users WHERE email = $1 ORDER BY id DESC", email)
}

// alike fails unless two pages differ only in the address that was typed.
func alike(t *testing.T, first, firstEmail, second, secondEmail string) {
	t.Helper()
	apptest.Equal(t, "the page for "+secondEmail, strings.ReplaceAll(second, secondEmail, firstEmail), first)
}
