package pages

import (
	"net/http"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"farebox/billing/catalog"
	"farebox/cmd/internal/apptest"
)

// signUpIn goes from the bare address to the dashboard.
func (s site) signUpIn(b browser, email string, look func(string)) {
	s.t.Helper()
	b.open(200, "/")
	b.click(200, `.top a[href="/signup"]`)
	look("sign-up")
	b.submit(200, "email", email)
	look("sign-up-mailed")
	b.open(200, s.link(email, "Finish signing up"))
	look("join")
	b.submit(200, "name", "Bob Stone", "password", password)
}

func TestFromSignUpToAChargedCallInABrowserUnderEveryPreset(t *testing.T) {
	t.Parallel()
	for preset, test := range map[string]struct{ greeting, change, operation, cost string }{
		"tiered-plans":   {"Remaining 10,000", `{"plan":"starter"}`, "chart", "20 credits"},
		"reserve-refund": {"Remaining 50", "", "search", "2 credits"},
		"request-limits": {"Calls are free", "", "", "0 credits"},
		"monthly-cap":    {"no API access", `{"plan":"developer-api","blocks":5}`, "", "1 request"},
		"prepaid":        {"There are no credits to spend", "", "search", "1 credit"},
	} {
		t.Run(preset, func(t *testing.T) {
			s := startSite(t, string(apptest.Must(catalog.Preset(preset, ""))(t)))
			b := newBrowser(t, s.Node, "127.0.0.1")
			tour := func(state string) {
				for _, name := range []string{"", "keys", "playground", "usage", "logs", "ledger", "billing", "topup"} {
					b.open(200, strings.TrimSuffix("/dashboard/"+name, "/"))
					b.inspect(preset + "-" + state + "-" + name)
					if preset == "monthly-cap" {
						lacks(t, strings.ToLower(b.text("main")), "credit")
					}
				}
			}
			s.signUpIn(b, bobEmail, func(string) {})
			apptest.Contains(t, b.text("main"), test.greeting, "Make your first call")
			tour("empty")
			id := idOf(t, s.Node, "SELECT id FROM accounts")
			if test.change != "" {
				s.Patch(id, test.change)
			} else if preset == "prepaid" {
				s.Adjust(id, 500)
			}

			b.open(200, "/dashboard")
			b.press(200, "Create a key")
			b.submit(200, "name", "Server")
			b.open(200, playgroundPage+"?operation="+test.operation)
			b.press(200, "Send")
			b.inspect(preset + "-answer")
			apptest.Contains(t, b.text("#answer"), "200 OK", "Cost "+test.cost)
			request := s.Log(id, 1)[0].RequestID
			b.press(200, "View it in the log")
			apptest.Contains(t, b.text("main"), request)
			if preset != "request-limits" {
				b.click(200, `nav a[href="/dashboard/ledger"]`)
				apptest.Contains(t, b.text("main"), request, "−"+strings.Fields(test.cost)[0])
			}
			tour("full")
		})
	}
}

func TestEveryFormWorksInABrowser(t *testing.T) {
	t.Parallel()
	for _, script := range []bool{true, false} {
		t.Run("script "+strconv.FormatBool(script), func(t *testing.T) {
			s := startSite(t, teamCatalog+"  pages: {match: GET /v1/pages, cost: 'int(request.query.n ?? 1) * 3'}\n")
			walk := formWalk{site: s, browser: newBrowser(t, s.Node, "127.0.0.1"), t: t, script: script}
			walk.allowScript(script)
			walk.signUpIn(walk.browser, bobEmail, walk.look)
			walk.team()
			walk.keysAndCalls()
			walk.security()
			walk.leaving()
			walk.operator()
		})
	}
}

type formWalk struct {
	site
	browser
	t      *testing.T
	script bool
}

func (w formWalk) look(name string) {
	w.t.Helper()
	if w.script {
		w.inspect(name)
	}
}

func (w formWalk) says(parts ...string) {
	w.t.Helper()
	apptest.Contains(w.t, w.text("main"), parts...)
}

func (w formWalk) team() {
	carol, dave := w.signUp("carol@example.com"), w.signUp("dave@example.com")
	w.open(200, teamPage)
	w.look("team-personal")
	w.submit(200, "name", "Stone Labs")
	for _, email := range []string{"carol@example.com", "dave@example.com", "typo@example.com"} {
		w.tick("[value=manager]")
		w.submit(200, "email", email)
	}
	carol.accept()
	dave.accept()
	w.submit(http.StatusConflict, "email", "carol@example.com")
	w.look("team")
	w.press(200, "Withdraw")
	w.click(200, `a[aria-label="Manage dave@example.com"]`)
	w.look("member")
	w.tick("[value=billing]")
	w.press(200, "Save role")
	w.says("dave@example.com now has the billing role.")
	w.click(200, `a[aria-label="Manage dave@example.com"]`)
	w.press(200, "Remove")
	w.look("member-remove")
	w.press(200, "Remove")

	dave.found("Dave & Co")
	for _, answer := range []string{"Decline", "Accept"} {
		dave.submit(teamPage, invitations, "email", bobEmail, "role", "developer")
		w.open(200, teamPage)
		w.look("team-invited")
		w.press(200, answer)
	}
	w.open(200, teamPage)
	w.press(200, "Leave")
	w.press(200, "Leave")
	w.says("You have left “Dave & Co”.")

	w.tick(".switcher summary")
	w.look("switcher")
	w.click(200, ".switcher a:nth-child(2)")
	w.says("Stone Labs, on the Free plan")
}

func (w formWalk) keysAndCalls() {
	w.Patch(evaluate[string](w.browser, "document.querySelector('[name=account]').value"), `{"plan":"pro","blocks":2}`)
	w.open(200, keysPage)
	w.tick("main summary")
	w.tick("[value=pages]")
	w.submit(400, "name", "Server", "monthly_credit_cap", "1,000", "allowed_ips", "nowhere")
	w.look("keys-options")
	w.submit(200, "allowed_ips", "127.0.0.1")
	w.press(200, "Manage")
	w.submit(200, "name", "Production")
	w.look("key")
	w.says("Monthly cap 1,000 credits", "Operations pages")
	w.press(200, "Rotate")
	w.look("key-rotate")
	w.press(200, "Rotate key")
	w.look("keys-rotated")

	w.open(200, playgroundPage)
	w.do(chromedp.SendKeys(chromedp.CSS("#operation"), "p"))
	w.press(200, "Load")
	w.fill("#target", "/v1/pages?n=4")
	if !w.script {
		w.press(200, "Update the price")
	}
	apptest.Eventually(w.t, "the price follows the form", func() bool { return strings.HasPrefix(w.text("#price"), "12 credits") })
	apptest.Contains(w.t, w.text("#curl"), "/v1/pages?n=4")
	w.press(200, "Send")
	w.tick("#answer summary")
	w.look("playground")
	w.says("Cost 12 credits", "X-Credits-Remaining 1988")

	w.open(200, billingPage)
	w.submit(200, "overage_cap", "250")
	w.says("up to 250 credits")
	w.look("billing")
	w.open(200, topUpPage)
	w.submit(200, "amount", "12.50")
	w.says("$12.50 buys 625 credits.")
	w.look("topup")
}

func (w formWalk) security() {
	w.signIn(bobEmail, password)
	w.signIn(bobEmail, password)
	w.open(200, settingsPage)
	w.fill("#profile-name", "Robert Stone")
	w.click(200, `form[action="/dashboard/settings"] button`)
	w.tick("main summary")
	w.fill("#email", "robert@example.com", "#address-current", password)
	w.press(200, "Change address")
	w.press(200, "Send a new link")
	w.look("settings")
	w.click(200, "td button[name=device]")
	w.press(200, "Sign out all other devices")
	w.open(200, w.link("robert@example.com", "Verify"))
	w.look("address-verify")
	w.press(200, "Verify address")
	w.fill("#password-current", password, "#password", newPassword)
	w.press(200, "Set password")

	w.fill("#totp-current", newPassword)
	w.press(200, "Set up")
	w.look("two-step")
	secret := w.text("#totp-secret")
	w.submit(200, "code", codeFor(w.t, w.Node, secret))
	w.look("recovery-codes")
	w.fill("#totp-current", newPassword)
	w.press(200, "New recovery codes")

	w.click(200, ".person button")
	w.press(200, "Forgot your password?")
	w.look("forgotten")
	w.submit(200, "email", "robert@example.com")
	link := w.link("robert@example.com", "Reset your")
	w.open(200, link)
	w.look("reset")
	w.submit(200, "password", password)
	w.look("code")
	w.Clock.Advance(time.Minute)
	w.submit(200, "code", codeFor(w.t, w.Node, secret))
	w.open(404, link)
	w.look("link-dead")
	w.open(200, settingsPage)
	w.fill("#totp-current", password)
	w.press(200, "Turn off")
	w.says("Two-step sign-in is off.")
}

func (w formWalk) leaving() {
	w.fill("#organization-name", "Stone Works")
	w.click(200, `form[action$="/organization"] button`)
	w.open(200, settingsPage+"/delete")
	w.look("close-account")
	w.press(200, "Stone Works")
	w.press(200, "Manage")
	w.press(200, "Make owner")
	w.look("hand-over")
	w.press(200, "Hand over")
	w.says("carol@example.com is the owner now")

	w.submit(200, "name", "Short-lived")
	w.open(200, settingsPage)
	w.press(200, "Close organization")
	w.look("close-organization")
	w.submit(200, "name", "Short-lived")
	w.open(200, settingsPage)
	w.press(200, "Close account")
	w.submit(200, "current_password", password)
	w.says("Your account is closed")
}

func (w formWalk) operator() {
	carol := w.signIn("carol@example.com", password)
	carol.send(settingsPage+"/address", "email", "caroline@example.com", "current_password", password)
	carol.setUpTOTP(w.Node)
	w.open(200, firstLink(w.t, w.Node))
	w.submit(200, "email", adminEmail, "password", password)
	w.click(200, `nav a[href="/admin"]`)
	w.click(200, `nav a[href="/admin/users"]`)
	w.submit(200, "email", "vip@example.com")
	w.look("users")
	w.submit(200, "q", "carol")
	w.press(200, "carol@example.com")
	w.press(200, "Make verification link")
	w.says("Send this link to caroline@example.com")
	w.press(200, "Make reset link")
	w.look("user")
	w.press(200, "Turn off")
	w.press(200, "Turn off")
	w.says("Two-step sign-in is off.")
}

func TestSigningUpInABrowserWithoutMailOrThroughAProvider(t *testing.T) {
	t.Parallel()
	node, idp := startWithProvider(t, teamCatalog+"brand: {terms_url: 'https://example.com/terms'}")
	b := newBrowser(t, node, "127.0.0.1")
	b.open(200, resetPage)
	b.inspect("forgotten-no-mail")
	b.open(200, "/signup")
	b.inspect("sign-up-no-mail")
	b.submit(200, "email", bobEmail, "password", password)
	b.open(200, settingsPage)
	b.inspect("settings-no-mail")
	apptest.Contains(t, b.text("main"), "get your verification link from the operator of Acme.")
	b.click(200, ".person button")

	idp.vouchFor(verified("1", "carol@example.com"))
	b.open(200, keysPage)
	b.inspect("sign-in-provider")
	b.press(200, "Continue with Corp SSO")
	apptest.Contains(t, b.text("body"), "carol@example.com", "Create a key")
}
