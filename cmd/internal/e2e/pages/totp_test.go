package pages

import (
	"encoding/base32"
	"net/http"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/pquerna/otp/totp"

	"farebox/cmd/internal/apptest"
)

const (
	codePage    = "/_farebox/code"
	twoStep     = settingsPage + "/two-step"
	twoStepApp  = twoStep + "/app"
	anotherStep = 30 * time.Second
)

var (
	totpSecret   = regexp.MustCompile(`id="totp-secret">(\w+)`)
	recoveryCode = regexp.MustCompile(`\b[a-z2-7]{4}(-[a-z2-7]{4}){3}\b`)
)

func codeFor(t *testing.T, node *apptest.Node, secret string) string {
	return apptest.Must(totp.GenerateCode(secret, node.Clock.Now()))(t)
}

func (v visitor) setUpTOTP(node *apptest.Node) (secret string, recovery []string) {
	v.t.Helper()
	v.submit(settingsPage, twoStep, "intent", "begin", "current_password", password).Expect(v.t, http.StatusSeeOther)
	secret = totpSecret.FindStringSubmatch(v.page(twoStepApp))[1]
	v.submit(twoStepApp, twoStepApp, "code", "").Expect(v.t, http.StatusBadRequest)
	return secret, recoveryCode.FindAllString(v.follow(v.submit(twoStepApp, twoStepApp, "code", codeFor(v.t, node, secret))), -1)
}

// signInWithCode returns the answer to the code.
func (s site) signInWithCode(code string) apptest.Answer {
	s.t.Helper()
	user := newVisitor(s.t, s.Node)
	user.signIn(bobEmail, password).Expect(s.t, http.StatusSeeOther, "Location", codePage)
	apptest.Equal(s.t, "signed in by the password alone", user.isSignedIn(), false)
	answer := user.submit(codePage, codePage, "code", code)
	apptest.Equal(s.t, "signed in", user.isSignedIn(), answer.Status == http.StatusSeeOther)
	return answer
}

func TestEachCodeSignsInOnce(t *testing.T) {
	t.Parallel()
	s := startSite(t, teamCatalog)
	bob, other := s.signUp(bobEmail), s.signIn(bobEmail, password)
	secret, recovery := bob.setUpTOTP(s.Node)
	apptest.Equal(t, "recovery codes", len(recovery), 10)
	apptest.Equal(t, "the other device is signed in", other.isSignedIn(), false)
	lacks(t, bob.page(settingsPage), recovery[0])
	bob.Do("GET "+twoStepApp, "").Expect(t, http.StatusSeeOther)
	seed := apptest.Must(base32.StdEncoding.DecodeString(secret))(t)
	apptest.Equal(t, "seeds in the clear", s.Count("SELECT count(*) FROM users WHERE position($1 IN totp_seed) > 0", seed), 0)

	s.Clock.Advance(anotherStep)
	old := codeFor(t, s.Node, secret)
	s.Clock.Advance(3 * anotherStep)
	s.signInWithCode(old).Expect(t, http.StatusBadRequest)
	code := codeFor(t, s.Node, secret)
	s.signInWithCode(code[:3]+" "+code[3:]).Expect(t, http.StatusSeeOther, "Location", "/dashboard")
	s.signInWithCode(code).Expect(t, http.StatusBadRequest)
	s.signInWithCode(strings.ToUpper(recovery[0])).Expect(t, http.StatusSeeOther)
	s.signInWithCode(recovery[0]).Expect(t, http.StatusBadRequest)
	apptest.Contains(t, bob.page(settingsPage), "9 recovery codes left")

	renewed := recoveryCode.FindAllString(bob.follow(bob.submit(settingsPage, twoStep, "intent", "renew", "current_password", password)), -1)
	s.signInWithCode(recovery[1]).Expect(t, http.StatusBadRequest)
	s.signInWithCode(renewed[0]).Expect(t, http.StatusSeeOther)

	bob.submit(settingsPage, twoStep, "intent", "end", "current_password", "a guess").Expect(t, http.StatusBadRequest)
	bob.submit(settingsPage, twoStep, "intent", "end", "current_password", password).Expect(t, http.StatusSeeOther)
	apptest.Equal(t, "signed in by the password alone", s.signIn(bobEmail, password).isSignedIn(), true)
	s.mail.Take(bobEmail, "Two-step sign-in is off")
}

func TestGuessingCodesIsThrottledAndTimesOut(t *testing.T) {
	t.Parallel()
	s := startSite(t, teamCatalog)
	secret, _ := s.signUp(bobEmail).setUpTOTP(s.Node)
	for range 3 {
		thief := s.signIn(bobEmail, password)
		form := thief.form(codePage, codePage, "code", "not a code")
		apptest.Equal(t, "guesses", apptest.AtOnce(14, func(int) apptest.Answer { return thief.post(codePage, form) }), map[int]int{400: 10, 429: 4})
		s.Clock.Advance(16 * time.Minute)
		apptest.Contains(t, thief.post(codePage, with(form, "code", codeFor(t, s.Node, secret))).Expect(t, 401).Body, "timed out")
	}
	apptest.Contains(t, s.signInWithCode(codeFor(t, s.Node, secret)).Expect(t, http.StatusTooManyRequests).Body, "24 hours")
}

func TestAResetDoesNotSkipTheCodeButAnAdminCan(t *testing.T) {
	t.Parallel()
	s := startSite(t, teamCatalog)
	admin, thief := firstAdmin(t, s.Node), newVisitor(t, s.Node)
	s.signUp(bobEmail).setUpTOTP(s.Node)
	s.askForReset(bobEmail)
	link := s.link(bobEmail, "Reset your")
	thief.submit(link, link, "password", newPassword).Expect(t, http.StatusSeeOther, "Location", codePage)
	apptest.Equal(t, "signed in by the mailbox alone", thief.isSignedIn(), false)

	off := "/admin/users/" + userID(t, s.Node, bobEmail) + "/two-step"
	admin.submit(off, off).Expect(t, http.StatusSeeOther)
	apptest.Equal(t, "signed in by the password", s.signIn(bobEmail, newPassword).isSignedIn(), true)

	admin.setUpTOTP(s.Node)
	lockedOut := newVisitor(t, s.Node)
	lockedOut.join(invite(t, s.Node, adminEmail))
	lockedOut.page("/admin")
}

func TestAnAbandonedSetUpNeedsThePasswordAgain(t *testing.T) {
	t.Parallel()
	s := startSite(t, teamCatalog)
	bob := s.signUp(bobEmail)
	bob.submit(settingsPage, twoStep, "intent", "begin", "current_password", password).Expect(t, http.StatusSeeOther)
	s.Clock.Advance(29 * time.Minute)
	secret, form := totpSecret.FindStringSubmatch(bob.page(twoStepApp))[1], bob.form(twoStepApp, twoStepApp)

	s.Clock.Advance(2 * time.Minute)
	bob.Do("GET "+twoStepApp, "").Expect(t, http.StatusSeeOther)
	late := bob.post(twoStepApp, with(form, "code", codeFor(t, s.Node, secret)))
	apptest.Contains(t, late.Expect(t, http.StatusConflict).Body, "Begin again")
	apptest.Equal(t, "signed in by the password alone", s.signIn(bobEmail, password).isSignedIn(), true)
}
