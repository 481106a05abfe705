package pages

import (
	"crypto/rand"
	"crypto/rsa"
	"maps"
	"net/http"
	"testing"
	"time"

	"farebox/cmd/internal/apptest"
)

func startWithProvider(t *testing.T, catalog string) (*apptest.Node, *provider) {
	idp := newProvider(t)
	return apptest.Start(t, apptest.Options{Catalog: catalog, Configure: idp.configure}), idp
}

func TestAProviderSignsUsersUpAndIn(t *testing.T) {
	t.Parallel()
	node, idp := startWithProvider(t, teamCatalog)
	bob := idp.signIn(node, 303, verified("1", "Bob@Example.com"))
	apptest.Contains(t, textOf(bob.page("/dashboard")), "Bob Stone, on the Free plan", "Remaining 100", bobEmail)
	newVisitor(t, node).signIn(bobEmail, password).Expect(t, http.StatusUnauthorized)

	// The subject finds the user, whatever the address has become.
	apptest.Equal(t, "the account", idp.signIn(node, 303, verified("1", "robert@example.com")).accountID(), bob.accountID())
	// Some providers give the address only when asked, and some put true in quotes.
	carol := idp.signIn(node, 303, claims{"sub": "2"}, claims{"sub": "2", "email": "carol@example.com", "email_verified": "true"})
	apptest.Contains(t, carol.page(settingsPage), "carol@example.com")

	for next, want := range map[string]string{"/dashboard/keys": keysPage, "//evil.example": "/dashboard"} {
		user := newVisitor(t, node)
		user.Do("GET "+idp.visit(user, "?next="+next), "").Expect(t, 303, "Location", want)
	}

	// With no password, a recent sign-in stands in for one.
	node.Clock.Advance(11 * time.Minute)
	bob.submit(settingsPage, settingsPage+"/password", "password", password).Expect(t, http.StatusForbidden)
	bob = idp.signIn(node, 303, verified("1", bobEmail))
	bob.submit(settingsPage, settingsPage+"/password", "password", password).Expect(t, http.StatusSeeOther)
	bob.setUpTOTP(node)
	apptest.Equal(t, "signed in without the code", idp.signIn(node, 303, verified("1", bobEmail)).isSignedIn(), false)
}

func TestOnlyAnAddressThatBothSidesVerifiedJoinsAUser(t *testing.T) {
	t.Parallel()
	node, idp := startWithProvider(t, teamCatalog)
	admin := firstAdmin(t, node)
	for _, unverified := range []claims{
		{"sub": "1", "email": adminEmail},
		{"sub": "1", "email": adminEmail, "email_verified": false},
		{"sub": "1", "email": adminEmail, "email_verified": "false"},
		{"sub": "1", "email": "new@example.com", "email_verified": false},
		{"sub": "1", "email_verified": true},
	} {
		apptest.Equal(t, "signed in", idp.signIn(node, http.StatusForbidden, unverified).isSignedIn(), false)
	}
	idp.signIn(node, http.StatusForbidden, claims{"sub": "1"}, verified("someone else", adminEmail))
	apptest.Equal(t, "users", node.Count("SELECT count(*) FROM users"), 1)
	apptest.Equal(t, "the account", idp.signIn(node, 303, verified("1", adminEmail)).accountID(), admin.accountID())

	// A reset cuts off an identity that has left the address.
	adminPage := "/admin/users/" + userID(t, node, adminEmail)
	newVisitor(t, node).join(admin.copyLink(adminPage, adminPage+"/reset-link"))
	idp.signIn(node, 303, verified("1", "elsewhere@example.com")).Do("GET /admin", "").Expect(t, http.StatusForbidden)

	squatter := newVisitor(t, node)
	squatter.submit("/signup", "/signup", "email", bobEmail, "password", password).Expect(t, 303)
	if idp.signIn(node, 303, verified("2", bobEmail)).accountID() == squatter.accountID() {
		t.Error("the address's owner was put into an account whose password a stranger knows")
	}
}

func TestAProviderObeysTheSignUpRule(t *testing.T) {
	t.Parallel()
	node, idp := startWithProvider(t, teamCatalog+"signup: {domains: [corp.example]}")
	idp.signIn(node, http.StatusForbidden, verified("1", bobEmail))
	idp.signIn(node, http.StatusSeeOther, verified("2", "staff@corp.example")).page("/dashboard")
}

func TestATokenOrAReturnThatIsNotOursSignsNobodyIn(t *testing.T) {
	t.Parallel()
	node, idp := startWithProvider(t, teamCatalog)
	for _, flaw := range []claims{{"nonce": "other"}, {"aud": "other"}, {"iss": "https://other.example"}, {"exp": 1}, {"sub": ""}} {
		token := verified("1", bobEmail)
		maps.Copy(token, flaw)
		idp.signIn(node, http.StatusUnauthorized, token)
	}
	idp.vouchFor(verified("1", bobEmail))
	thief, victim := newVisitor(t, node), newVisitor(t, node)
	back := idp.visit(thief, "")
	victim.Do("GET "+back, "").Expect(t, http.StatusBadRequest)
	idp.visit(victim, "")
	victim.Do("GET "+back, "").Expect(t, http.StatusBadRequest)

	idp.mu.Lock()
	idp.signer = apptest.Must(rsa.GenerateKey(rand.Reader, 2048))(t)
	idp.mu.Unlock()
	thief.Do("GET "+back, "").Expect(t, http.StatusUnauthorized)
	apptest.Equal(t, "users", node.Count("SELECT count(*) FROM users"), 0)
	lacks(t, node.Logs.String(), "client secret", "eyJ")
}
