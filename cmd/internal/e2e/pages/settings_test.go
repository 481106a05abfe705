package pages

import (
	"net/http"
	"regexp"
	"testing"
	"time"

	"farebox/cmd/internal/apptest"
)

const bobEmail = "bob@example.com"

func (s site) signIn(email, password string) visitor {
	s.t.Helper()
	user := newVisitor(s.t, s.Node)
	user.signIn(email, password).Expect(s.t, http.StatusSeeOther)
	return user
}

func (s site) askForReset(email string) string {
	guest := newVisitor(s.t, s.Node)
	return guest.follow(guest.submit(resetPage, resetPage, "email", email))
}

func TestAResetWorksOnceAndSignsOtherDevicesOut(t *testing.T) {
	t.Parallel()
	s := startSite(t, teamCatalog)
	laptop, phone := s.signUp(bobEmail), newVisitor(t, s.Node)
	alike(t, s.askForReset(bobEmail), bobEmail, s.askForReset("nobody@example.com"), "nobody@example.com")
	stale := s.link(bobEmail, "Reset your")
	s.Clock.Advance(61 * time.Minute)
	phone.Do("GET "+stale, "").Expect(t, http.StatusNotFound)

	s.askForReset(bobEmail)
	s.askForReset(bobEmail)
	link, spare := s.link(bobEmail, "Reset your"), s.link(bobEmail, "Reset your")
	apptest.Equal(t, "signed in while a reset is only asked for", laptop.isSignedIn(), true)
	phone.submit(link, link, "password", newPassword).Expect(t, 303, "Location", "/dashboard")
	apptest.Equal(t, "who is signed in", []bool{phone.isSignedIn(), laptop.isSignedIn()}, []bool{true, false})
	laptop.Do("GET "+link, "").Expect(t, http.StatusNotFound)
	laptop.Do("GET "+spare, "").Expect(t, http.StatusNotFound)
	laptop.signIn(bobEmail, password).Expect(t, http.StatusUnauthorized)
	laptop.signIn(bobEmail, newPassword).Expect(t, http.StatusSeeOther)
	s.mail.Take(bobEmail, "password was changed")
	apptest.Equal(t, "other mails", len(s.mail.Unread(s.Node)), 0)
}

func TestALinkServesOnlyItsOwnPurpose(t *testing.T) {
	t.Parallel()
	s := startSite(t, teamCatalog)
	bob := s.signUp(bobEmail)
	s.askForReset(bobEmail)
	token := regexp.MustCompile(`\w+$`).FindString(s.link(bobEmail, "Reset your"))
	for _, page := range []string{"/_farebox/invitations/", "/_farebox/join/", settingsPage + "/confirm/"} {
		bob.Do("GET "+page+token, "").Expect(t, http.StatusNotFound)
	}
}

func TestChangingThePasswordNeedsTheOldOne(t *testing.T) {
	t.Parallel()
	s := startSite(t, teamCatalog)
	laptop, phone := s.signUp(bobEmail), s.signIn(bobEmail, password)
	change := func(current string) apptest.Answer {
		return laptop.submit(settingsPage, settingsPage+"/password", "current_password", current, "password", newPassword)
	}
	s.askForReset(bobEmail)
	reset := s.link(bobEmail, "Reset your")
	apptest.Contains(t, change("a guess").Expect(t, 400).Body, "That is not your password.")
	apptest.Contains(t, laptop.follow(change(password)), "Your password is changed")
	apptest.Equal(t, "who is signed in", []bool{laptop.isSignedIn(), phone.isSignedIn()}, []bool{true, false})
	phone.Do("GET "+reset, "").Expect(t, http.StatusNotFound)
	for range 9 {
		change("a guess").Expect(t, http.StatusBadRequest)
	}
	change(newPassword).Expect(t, http.StatusTooManyRequests)
}

func TestAnAddressChangesOnlyOnceTheNewOneIsProved(t *testing.T) {
	t.Parallel()
	s := startSite(t, teamCatalog)
	bob := s.signUp(bobEmail)
	s.signUp("taken@example.com")
	change := func(email string) string {
		return bob.follow(bob.submit(settingsPage, settingsPage+"/address", "email", email, "current_password", password))
	}
	bob.submit(settingsPage, settingsPage+"/address", "email", "x@example.com", "current_password", "a guess").Expect(t, 400)
	taken := change("taken@example.com")
	lacks(t, s.mail.Take("taken@example.com", "already have a sign-in").Text, "/confirm/")
	alike(t, taken, "taken@example.com", change("first@example.com"), "first@example.com")
	outdated := s.link("first@example.com", "Verify")

	change("second@example.com")
	link := s.link("second@example.com", "Verify")
	s.askForReset(bobEmail)
	oldReset := s.link(bobEmail, "Reset your")
	bob.Do("GET "+outdated, "").Expect(t, http.StatusNotFound)
	newVisitor(t, s.Node).signIn("second@example.com", password).Expect(t, http.StatusUnauthorized)

	apptest.Contains(t, bob.follow(bob.submit(link, link)), "second@example.com Verified")
	s.mail.Take(bobEmail, "address was changed")
	s.signIn("second@example.com", password)
	newVisitor(t, s.Node).signIn(bobEmail, password).Expect(t, http.StatusUnauthorized)
	bob.Do("GET "+oldReset, "").Expect(t, http.StatusNotFound)
	apptest.Contains(t, textOf(s.signUp(bobEmail).page("/dashboard")), "Remaining 0")
}

func TestDevicesAreListedAndSignedOut(t *testing.T) {
	t.Parallel()
	s := startSite(t, teamCatalog)
	laptop, tablet, carol, phone := s.signUp(bobEmail), s.signIn(bobEmail, password), s.signUp("carol@example.com"), newVisitor(t, s.Node)
	phone.post("/login", phone.form("/login", "/login", "email", bobEmail, "password", password),
		"User-Agent", "Mozilla/5.0 (Linux; Android 14) Chrome/120.0 Mobile Safari/537.36").Expect(t, 303)
	s.Clock.Advance(time.Hour)
	apptest.Contains(t, textOf(laptop.page(settingsPage)), "This device 127.0.0.1 10 Mar 2031, 09:00 UTC 10 Mar 2031, 10:00 UTC", "Chrome on Android")

	phones := idOf(t, s.Node, "SELECT id FROM sign_ins WHERE user_agent LIKE '%Android%'")
	carol.send(settingsPage+"/devices", "device", phones).Expect(t, http.StatusNotFound)
	signedIn := func() []bool {
		return []bool{laptop.isSignedIn(), tablet.isSignedIn(), phone.isSignedIn(), carol.isSignedIn()}
	}
	apptest.Equal(t, "after a stranger's try", signedIn(), []bool{true, true, true, true})
	laptop.send(settingsPage+"/devices", "device", phones).Expect(t, 303)
	apptest.Equal(t, "after one", signedIn(), []bool{true, true, false, true})
	laptop.send(settingsPage+"/devices", "device", "others").Expect(t, 303)
	apptest.Equal(t, "after all others", signedIn(), []bool{true, false, false, true})
}

func TestClosingEndsKeysAndKeepsTheLedger(t *testing.T) {
	t.Parallel()
	s := startSite(t, teamCatalog)
	admin, bob, carol := firstAdmin(t, s.Node), s.signUp(bobEmail), s.signUp("carol@example.com")
	personal, ownKey := bob.accountID(), bob.createKey("Mine")
	s.Call(ownKey, "GET /v1/search").Expect(t, http.StatusOK)
	organization := bob.found("Acme Labs")
	s.Patch(organization, `{"plan":"pro"}`)
	bob.hire(carol, "carol@example.com", "manager")
	teamKey := carol.createKey("Ours")
	leave := func(user visitor) apptest.Answer {
		return user.submit(settingsPage+"/delete", settingsPage+"/delete", "current_password", password)
	}
	apptest.Contains(t, leave(admin).Expect(t, http.StatusConflict).Body, "only admin")
	apptest.Contains(t, leave(bob).Expect(t, http.StatusConflict).Body, "Hand it over or close it first")
	s.Call(ownKey, "GET /v1/search").Expect(t, http.StatusOK)

	const closePage = settingsPage + "/close"
	bob.submit(closePage, closePage, "name", "Acme").Expect(t, http.StatusBadRequest)
	apptest.Contains(t, bob.follow(bob.submit(closePage, closePage, "name", "Acme Labs")), "“Acme Labs” is closed.")
	s.Call(teamKey, "GET /v1/search").Expect(t, http.StatusUnauthorized)
	carol.Do("GET /dashboard?account="+organization, "").Expect(t, http.StatusNotFound)

	s.Patch(personal, `{"suspended":true}`)
	leave(bob).Expect(t, http.StatusForbidden)
	bob.submit(teamPage, teamPage, "name", "Fresh start").Expect(t, http.StatusForbidden)
	s.Patch(personal, `{"suspended":false}`)
	apptest.Contains(t, bob.follow(leave(bob)), "Your account is closed")
	s.Call(ownKey, "GET /v1/search").Expect(t, http.StatusUnauthorized)
	bob.signIn(bobEmail, password).Expect(t, http.StatusUnauthorized)
	apptest.Equal(t, "charges kept", len(s.Entries(personal, "charge")), 2)
	s.Clock.Set("2031-04-02T00:00:00Z")
	apptest.Equal(t, "a closed account's next month", s.Account(personal).Credits, apptest.Credits{})
}

func TestAnAccountNamedByItsAddressFollowsIt(t *testing.T) {
	t.Parallel()
	move := func(user visitor, email string) {
		user.submit(settingsPage, settingsPage+"/address", "email", email, "current_password", password).Expect(t, http.StatusSeeOther)
	}
	s := startSite(t, teamCatalog)
	bob := s.signUp(bobEmail)
	nameAfter := func(email string) string {
		move(bob, email)
		link := s.link(email, "Verify")
		bob.submit(link, link).Expect(t, http.StatusSeeOther)
		return s.Account(bob.accountID()).Name
	}
	apptest.Equal(t, "with no name", nameAfter("robert@example.com"), "robert@example.com")
	bob.submit(settingsPage, settingsPage, "name", "Bob Stone").Expect(t, http.StatusSeeOther)
	apptest.Equal(t, "with a name", nameAfter("stone@example.com"), "Bob Stone")

	mailless := apptest.Start(t, apptest.Options{Catalog: teamCatalog})
	carol := newVisitor(t, mailless)
	carol.submit("/signup", "/signup", "email", "craol@example.com", "password", password).Expect(t, http.StatusSeeOther)
	move(carol, "carol@example.com")
	apptest.Equal(t, "after a typo is put right", mailless.Account(carol.accountID()).Name, "carol@example.com")
}
