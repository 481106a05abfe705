package pages

import (
	"net/http"
	"testing"
	"time"

	"farebox/cmd/internal/apptest"
	"farebox/models"
)

const invitations = teamPage + "/invitations"

// firm is an organization on the pro plan, with a member of each role.
type firm struct {
	site
	id     string
	member map[models.Role]visitor
}

func emailOf(role models.Role) string { return string(role) + "@example.com" }

func startFirm(t *testing.T) firm {
	f := firm{site: startSite(t, teamCatalog), member: map[models.Role]visitor{}}
	owner, _ := newUser(t, f.Node, emailOf(models.Owner))
	f.id, f.member[models.Owner] = owner.found("Acme Labs"), owner
	f.Patch(f.id, `{"plan":"pro"}`)
	for _, role := range []models.Role{models.Manager, models.Developer, models.Billing} {
		f.member[role], _ = newUser(t, f.Node, emailOf(role))
		owner.hire(f.member[role], emailOf(role), role)
	}
	return f
}

func (f firm) pageOf(role models.Role) string {
	return teamPage + "/members/" + userID(f.t, f.Node, emailOf(role))
}

func TestAnInvitationGoesToItsAddressAloneAndEnds(t *testing.T) {
	t.Parallel()
	s := startSite(t, teamCatalog)
	owner, bob, stranger := s.signUp("owner@example.com"), s.signUp(bobEmail), s.signUp("eve@example.com")
	owner.send(invitations, "email", bobEmail, "role", "developer").Expect(t, http.StatusConflict)
	id := owner.found("<i>Labs</i>")
	invite := func(email string) apptest.Answer {
		return owner.submit(teamPage, invitations, "email", email, "role", "developer")
	}
	offer := func() string {
		return teamPage + "/offers/" + idOf(t, s.Node, "SELECT id FROM invitations WHERE email = $1", bobEmail)
	}
	apptest.Contains(t, owner.follow(invite("nobody@example.com")), "The invitation is on its way.")
	apptest.Contains(t, owner.follow(invite("BOB@example.com")), "The invitation is on its way.")
	apptest.Contains(t, s.mail.Take(bobEmail, "invited").Text, "owner@example.com has invited you to the account “<i>Labs</i>”", teamPage)
	apptest.Contains(t, textOf(bob.page("/dashboard")), "You have 1 invitation")
	lacks(t, bob.page(teamPage), "<i>Labs")
	stranger.send(offer(), "answer", "accept").Expect(t, http.StatusNotFound)

	declined := offer()
	bob.send(declined, "answer", "decline").Expect(t, http.StatusSeeOther)
	bob.send(declined, "answer", "accept").Expect(t, http.StatusNotFound)
	invite(bobEmail)
	s.Clock.Advance(7*24*time.Hour + time.Minute)
	bob.send(offer(), "answer", "accept").Expect(t, http.StatusNotFound)
	invite(bobEmail)
	bob.accept()
	apptest.Equal(t, "the account on show", bob.accountID(), id)
	invite(bobEmail).Expect(t, http.StatusConflict)

	for range 3 {
		invite("victim@example.com").Expect(t, http.StatusSeeOther)
	}
	invite("victim@example.com").Expect(t, http.StatusTooManyRequests)
}

func TestNobodyGivesOrTakesMoreThanTheyHave(t *testing.T) {
	t.Parallel()
	f := startFirm(t)
	owner, manager := f.member[models.Owner], f.member[models.Manager]
	owner.send(invitations, "email", "accountant@example.com", "role", "billing").Expect(t, http.StatusSeeOther)
	withdraw := invitations + "/" + idOf(t, f.Node, "SELECT id FROM invitations") + "/withdraw"
	for _, try := range [][]string{
		{invitations, "email", "friend@example.com", "role", "billing"},
		{invitations, "email", "friend@example.com", "role", "owner"},
		{invitations, "email", "accountant@example.com", "role", "developer"},
		{withdraw},
		{f.pageOf(models.Manager), "role", "billing"},
		{f.pageOf(models.Manager), "role", "owner"},
		{f.pageOf(models.Owner), "role", "developer"},
		{f.pageOf(models.Billing), "role", "developer"},
		{f.pageOf(models.Owner) + "/remove"},
		{f.pageOf(models.Billing) + "/remove"},
	} {
		manager.send(try[0], try[1:]...).Expect(t, http.StatusForbidden)
	}
	owner.send(f.pageOf(models.Manager), "role", "owner").Expect(t, http.StatusForbidden)
	owner.send(f.pageOf(models.Manager), "role", "admin").Expect(t, http.StatusBadRequest)
	owner.send(teamPage+"/leave").Expect(t, http.StatusForbidden)

	// A manager's invitations do not outlast their role.
	manager.send(invitations, "email", "friend@example.com", "role", "manager").Expect(t, http.StatusSeeOther)
	owner.send(f.pageOf(models.Manager), "role", "developer").Expect(t, http.StatusSeeOther)
	apptest.Equal(t, "invitations", f.Count("SELECT count(*) FROM invitations"), 1)
}

func TestHandingOverTwiceAtOnceLeavesOneOwner(t *testing.T) {
	t.Parallel()
	f := startFirm(t)
	owner := f.member[models.Owner]
	form, heirs := owner.form(teamPage, signOut), []string{f.pageOf(models.Manager), f.pageOf(models.Developer), f.pageOf(models.Billing)}
	apptest.Equal(t, "answers", apptest.AtOnce(3, func(i int) apptest.Answer { return owner.post(heirs[i]+"/hand-over", form) }), map[int]int{303: 1, 403: 2})
	apptest.Contains(t, textOf(owner.page(teamPage)), "owner@example.com You Manager")
	apptest.Equal(t, "owners", f.Count("SELECT count(*) FROM members JOIN accounts ON id = account_id WHERE kind = 'organization' AND role = 'owner'"), 1)
}

func TestRemovalEndsAccessAndIfAskedKeys(t *testing.T) {
	t.Parallel()
	f := startFirm(t)
	owner, manager, developer := f.member[models.Owner], f.member[models.Manager], f.member[models.Developer]
	owners, managers, developers := owner.createKey("Key"), manager.createKey("Key"), developer.createKey("Key")
	drawnEarlier := developer.form(keysPage, keysPage, "name", "Parting gift")

	remove := f.pageOf(models.Developer) + "/remove"
	apptest.Contains(t, owner.page(remove), "Also revoke the 1 working key")
	owner.submit(remove, remove, "revoke_keys", "on").Expect(t, http.StatusSeeOther)
	developer.post(keysPage, drawnEarlier).Expect(t, http.StatusNotFound)
	lacks(t, developer.page("/dashboard"), "Acme Labs")
	apptest.Contains(t, manager.follow(manager.submit(teamPage+"/leave", teamPage+"/leave")), "You have left “Acme Labs”.")
	for key, status := range map[string]int{owners: 200, managers: 200, developers: 401} {
		f.Call(key, "GET /v1/search").Expect(t, status)
	}
}

func TestAFormKeepsItsAccountWhenAnotherTabSwitches(t *testing.T) {
	t.Parallel()
	s := startSite(t, teamCatalog)
	bob := s.signUp(bobEmail)
	personal, firstTab := bob.accountID(), bob.form(keysPage, keysPage, "name", "For me")
	organization := bob.found("Labs")
	secondTab := bob.form(keysPage, keysPage, "name", "For us")
	apptest.Contains(t, bob.page(keysPage), `href="/dashboard/usage?account=`+organization)

	bob.post(keysPage, firstTab).Expect(t, http.StatusSeeOther, "Location", keysPage+"?account="+personal)
	bob.page("/dashboard?account=" + personal)
	bob.post(keysPage, secondTab).Expect(t, http.StatusSeeOther, "Location", keysPage+"?account="+organization)
	for name, account := range map[string]string{"For me": personal, "For us": organization} {
		apptest.Equal(t, name, idOf(t, s.Node, "SELECT account_id FROM api_keys WHERE name = $1", name), account)
	}
	bob.post(keysPage, with(secondTab, "account", "", "form_id", "new")).Expect(t, http.StatusNotFound)
}

func TestASuspensionCannotBeHandedOver(t *testing.T) {
	t.Parallel()
	s := startSite(t, teamCatalog)
	bob, carol := s.signUp(bobEmail), s.signUp("carol@example.com")
	organization := bob.found("Acme Labs")
	bob.hire(carol, "carol@example.com", models.Developer)
	handOver := teamPage + "/members/" + userID(t, s.Node, "carol@example.com") + "/hand-over"
	s.Patch(organization, `{"suspended":true}`)
	apptest.Contains(t, bob.submit(handOver, handOver).Expect(t, http.StatusForbidden).Body, "is suspended")
	s.Patch(organization, `{"suspended":false}`)
	bob.submit(handOver, handOver).Expect(t, http.StatusSeeOther)
}
