package pages

import (
	"net/http"
	"strconv"
	"strings"
	"testing"
	"time"

	"farebox/cmd/internal/apptest"
)

func TestSigningUpProvesTheAddressAndRevealsNobody(t *testing.T) {
	t.Parallel()
	s := startSite(t, teamCatalog)
	s.signUp("known@example.com")
	ask := func(email string) string {
		guest := newVisitor(t, s.Node)
		return guest.follow(guest.post("/signup", guest.form("/signup", "/signup", "email", email), "X-Forwarded-Host", "evil.example"))
	}
	alike(t, ask("known@example.com"), "known@example.com", ask("New@Example.com"), "New@Example.com")
	lacks(t, s.mail.Take("known@example.com", "already have a sign-in").Text, "/join/")

	mail := s.mail.Take("new@example.com", "Finish signing up for Acme")
	apptest.Contains(t, mail.Link(), s.URL+"/_farebox/join/")
	link, user := pathOf(t, mail.Link()), newVisitor(t, s.Node)
	apptest.Equal(t, "users before the link is used", s.Count("SELECT count(*) FROM users"), 1)
	apptest.Contains(t, user.submit(link, link, "name", "Grace", "password", "short").Expect(t, 400).Body, "Use at least 12", `value="Grace"`)

	form := user.form(link, link, "email", "other@example.com", "name", "Grace", "password", password)
	apptest.Equal(t, "uses at once", apptest.AtOnce(4, func(int) apptest.Answer { return user.post(link, form) }), map[int]int{303: 1, 404: 3})
	apptest.Contains(t, textOf(user.page("/dashboard")), "Grace, on the Free plan", "Remaining 100", "new@example.com")

	token := link[strings.LastIndex(link, "/")+1:]
	lacks(t, s.Logs.String(), token)
	apptest.Equal(t, "jobs that hold the token", s.Count("SELECT count(*) FROM river_job j WHERE strpos(j::text, $1) > 0", token), 0)
}

func TestALinkIsBuiltFromThePublicURLAndExpires(t *testing.T) {
	t.Parallel()
	s := startSite(t, teamCatalog)
	guest := newVisitor(t, s.Node)
	form := guest.form("/signup", "/signup", "email", "late@example.com")
	cookie := guest.HTTP.Jar.Cookies(guest.Request("GET /", "").URL)[0]
	guest.post("/signup", form, "Host", "evil.example", "Cookie", cookie.String()).Expect(t, http.StatusSeeOther)
	mail := s.mail.Take("late@example.com", "Finish")
	lacks(t, mail.Text, "evil.example")
	s.Clock.Advance(23 * time.Hour)
	guest.page(pathOf(t, mail.Link()))
	s.Clock.Advance(61 * time.Minute)
	apptest.Contains(t, guest.Do("GET "+pathOf(t, mail.Link()), "").Expect(t, 404).Body, "no longer works", `href="/signup"`)
}

func TestMailsToOneAddressAreThrottled(t *testing.T) {
	t.Parallel()
	s := startSite(t, teamCatalog)
	guest := newVisitor(t, s.Node)
	form := guest.form("/signup", "/signup", "email", "victim@example.com")
	apptest.Equal(t, "answers", apptest.AtOnce(8, func(int) apptest.Answer { return guest.post("/signup", form) }), map[int]int{303: 5, 429: 3})
	apptest.Equal(t, "mails", len(s.mail.Unread(s.Node)), 5)
}

func TestTheCatalogSaysWhoMaySignUp(t *testing.T) {
	t.Parallel()
	for rule, admitsStaff := range map[string]bool{"{domains: [corp.example]}": true, "invitation": false} {
		t.Run(rule, func(t *testing.T) {
			s := startSite(t, teamCatalog+"signup: "+rule)
			admin, guest := firstAdmin(t, s.Node), newVisitor(t, s.Node)
			ask := func(email string) string { return guest.follow(guest.submit("/signup", "/signup", "email", email)) }
			staff := ask("staff@corp.example")
			for _, email := range []string{"a@example.com", "a@sub.corp.example", "a@corp.example.net"} {
				alike(t, staff, "staff@corp.example", ask(email), email)
			}
			if admitsStaff {
				guest.join(s.link("staff@corp.example", "Finish"))
				apptest.Contains(t, textOf(guest.page("/dashboard")), "Remaining 100")
			}
			apptest.Equal(t, "mails to those who may not", len(s.mail.Unread(s.Node)), 0)

			// An invitation lets its address in, but earns it no allowance and no way to invite others.
			admin.found("Ops")
			admin.submit(teamPage, teamPage+"/invitations", "email", "hire@example.com", "role", "developer").Expect(t, 303)
			hire := newVisitor(t, s.Node)
			hire.join(s.link("hire@example.com", "invited"))
			hire.Do("GET /dashboard", "").Expect(t, 303, "Location", teamPage)
			hire.accept()
			lacks(t, hire.page(teamPage), "Personal account", "Create organization")
			hire.send(teamPage, "name", "Mine").Expect(t, http.StatusForbidden)

			// A link is worth nothing once its invitation is gone.
			admin.submit(teamPage, teamPage+"/invitations", "email", "gone@example.com", "role", "developer").Expect(t, 303)
			link, late := s.link("gone@example.com", "invited"), newVisitor(t, s.Node)
			admin.send(teamPage+"/invitations/"+idOf(t, s.Node, "SELECT id FROM invitations")+"/withdraw").Expect(t, 303)
			late.submit(link, link, "password", password).Expect(t, http.StatusForbidden)

			// The operator's welcome overrides the rule.
			admin.submit("/admin/users", "/admin/users", "email", "vip@example.com").Expect(t, http.StatusConflict)
			late.join(admin.copyLink("/admin/users", "/admin/users", "email", "vip@example.com", "personal", "on"))
			apptest.Contains(t, textOf(late.page("/dashboard")), "Remaining 100")
		})
	}
}

func TestWithoutMailAnUnverifiedAddressClaimsNothing(t *testing.T) {
	t.Parallel()
	node := apptest.Start(t, apptest.Options{Catalog: teamCatalog})
	admin := firstAdmin(t, node)
	signUp := func(email, password string) (visitor, string) {
		user := newVisitor(t, node)
		user.submit("/signup", "/signup", "email", email, "password", password).Expect(t, 303, "Location", "/dashboard")
		return user, userID(t, node, email)
	}
	apptest.Contains(t, textOf(node.Do("GET "+resetPage, "").Body), "sends no mail", "reset link from the operator of Acme.")

	// The admin's address is no obstacle, and gains nothing.
	impostor, _ := signUp(adminEmail, newPassword)
	impostor.Do("GET /admin", "").Expect(t, http.StatusForbidden)
	again := newVisitor(t, node)
	again.signIn(adminEmail, password).Expect(t, 303)
	again.page("/admin")

	squatter, squatterID := signUp("bob@example.com", newPassword)
	bob, bobID := signUp("bob@example.com", password)
	if twice, _ := signUp("bob@example.com", password); twice.accountID() != bob.accountID() || bob.accountID() == squatter.accountID() {
		t.Error("the address and the password together must name one user")
	}
	apptest.Equal(t, "salts", node.Count("SELECT count(DISTINCT split_part(password_hash, '$', 5)) FROM users WHERE email = 'bob@example.com'"), 1)

	admin.found("Ops")
	apptest.Contains(t, admin.follow(admin.submit(teamPage, teamPage+"/invitations", "email", "bob@example.com", "role", "manager")), "No mail is sent")
	lacks(t, admin.page(teamPage), "/_farebox/join", "/confirm/")
	offer := teamPage + "/offers/" + idOf(t, node, "SELECT id FROM invitations")
	lacks(t, bob.page(teamPage), "Ops")
	bob.send(offer, "answer", "accept").Expect(t, http.StatusNotFound)

	// Bob is tricked into opening the squatter's link, and the squatter gets hold of Bob's.
	verify := func(id string) string { return admin.copyLink("/admin/users/"+id, "/admin/users/"+id+"/verify-link") }
	squatters, bobs := verify(squatterID), verify(bobID)
	bob.send(squatters).Expect(t, http.StatusNotFound)
	squatter.send(bobs).Expect(t, http.StatusNotFound)
	apptest.Contains(t, bob.follow(bob.submit(bobs, bobs)), "Your address is verified.")
	bob.Do("GET "+bobs, "").Expect(t, http.StatusNotFound)
	squatter.submit(squatters, squatters).Expect(t, http.StatusConflict)
	squatter.send(offer, "answer", "accept").Expect(t, http.StatusNotFound)
	bob.accept()

	reset, phone := admin.copyLink("/admin/users/"+bobID, "/admin/users/"+bobID+"/reset-link"), newVisitor(t, node)
	phone.submit(reset, reset, "password", "a third long password").Expect(t, 303)
	apptest.Equal(t, "who is signed in", []bool{phone.isSignedIn(), bob.isSignedIn(), squatter.isSignedIn()}, []bool{true, false, true})
}

func TestWithoutMailADomainAdmitsNobodyUnproved(t *testing.T) {
	t.Parallel()
	node := apptest.Start(t, apptest.Options{Catalog: teamCatalog + "signup: {domains: [corp.example]}"})
	guest := newVisitor(t, node)
	apptest.Contains(t, textOf(guest.page("/signup")), "addresses at corp.example", "sign-up link from the operator")
	guest.post("/signup", guest.form("/login", "/login", "email", "ceo@corp.example", "password", password)).Expect(t, http.StatusConflict)
	apptest.Equal(t, "users", node.Count("SELECT count(*) FROM users"), 0)
}

func TestAnUnverifiedTwinIsNoWayToGuessPasswords(t *testing.T) {
	t.Parallel()
	node := apptest.Start(t, apptest.Options{Catalog: teamCatalog})
	firstAdmin(t, node)
	twin := newVisitor(t, node)
	form := twin.form("/signup", "/signup", "email", adminEmail, "password", newPassword)
	for range 10 {
		twin.post("/signup", form).Expect(t, http.StatusSeeOther)
	}
	twin.post("/login", form).Expect(t, http.StatusTooManyRequests)

	for i := range 9 {
		twin.post("/signup", with(form, "email", strconv.Itoa(i)+"@example.com")).Expect(t, http.StatusSeeOther)
	}
	apptest.Contains(t, twin.post("/signup", with(form, "email", "11@example.com")).Expect(t, 429).Body, "Too many sign-ups")
}

func TestTheFreeAllowanceIsOneForAPerson(t *testing.T) {
	t.Parallel()
	s := startSite(t, teamCatalog)
	user := s.signUp("bob@example.com")
	personal, organization := user.accountID(), user.found("Side project")
	operators := apptest.Decode[apptest.Account](t, s.Admin("POST /accounts", `{"name":"Theirs","kind":"organization"}`)).ID
	remaining := func() []int64 {
		return []int64{s.Account(personal).Credits.Remaining, s.Account(organization).Credits.Remaining, s.Account(operators).Credits.Remaining}
	}
	apptest.Equal(t, "allowances", remaining(), []int64{100, 0, 100})
	apptest.Contains(t, textOf(user.page("/dashboard")), "The free allowance is for personal accounts only.")
	apptest.Equal(t, "on a paid plan", s.Patch(organization, `{"plan":"pro"}`).Credits.Remaining, 1000)
	apptest.Equal(t, "back on the free one", s.Patch(organization, `{"plan":"free"}`).Credits.Remaining, 0)

	// Closing and signing up again gives no second one this month.
	carol := s.signUp("carol@example.com")
	carol.send(settingsPage+"/delete", "current_password", password).Expect(t, 303)
	carol = s.signUp("carol@example.com")
	apptest.Contains(t, textOf(carol.page("/dashboard")), "Remaining 0", "has had this month's free allowance")
	carols := carol.accountID()

	for i := range 9 {
		user.found("Project " + strconv.Itoa(i))
	}
	user.submit(teamPage, teamPage, "name", "One too many").Expect(t, http.StatusConflict)

	s.Clock.Set("2031-04-01T00:00:01Z")
	apptest.Equal(t, "next month's allowances", append(remaining(), s.Account(carols).Credits.Remaining), []int64{100, 0, 100, 100})
}

func TestAnAllowedAddressCannotBeFreedToSignUpAgain(t *testing.T) {
	t.Parallel()
	s := startSite(t, teamCatalog+"signup: {domains: [corp.example, lab.example]}")
	move := func(user visitor, email string) apptest.Answer {
		return user.submit(settingsPage, settingsPage+"/address", "email", email, "current_password", password)
	}
	staff := s.signUp("staff@corp.example")
	apptest.Contains(t, textOf(move(staff, "spare@example.com").Expect(t, http.StatusBadRequest).Body), "must stay at a domain")
	move(staff, "staff@lab.example").Expect(t, http.StatusSeeOther)
	link := s.link("staff@lab.example", "Verify")
	apptest.Contains(t, staff.follow(staff.submit(link, link)), "staff@lab.example Verified")

	// Someone whom the operator let in frees no allowed address by moving.
	move(firstAdmin(t, s.Node), "ada@example.net").Expect(t, http.StatusSeeOther)
}
