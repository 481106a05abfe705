package pages

import (
	"net/http"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"

	"farebox/billing/catalog"
	"farebox/billing/payments/fakestripe"
	"farebox/cmd/internal/apptest"
)

// shopper is a new user with a key, in a browser. No event is delivered unless the test says so.
type shopper struct {
	shop
	browser
	t       *testing.T
	id, key string
}

func newShopper(t *testing.T, preset string) shopper {
	s := startShop(t, string(apptest.Must(catalog.Preset(preset, ""))(t)))
	b := newBrowser(t, s.Node, "127.0.0.1")
	s.signUpIn(b, bobEmail, func(string) {})
	b.open(200, keysPage)
	b.submit(200, "name", "Server")
	return shopper{s, b, t, idOf(t, s.Node, "SELECT id FROM accounts"), b.text("#new-key")}
}

func (s shopper) says(parts ...string) {
	s.t.Helper()
	apptest.Contains(s.t, s.text("body"), parts...)
}

func (s shopper) comesToSay(path, words string) {
	s.t.Helper()
	apptest.Eventually(s.t, path+" says "+words, func() bool {
		s.open(200, path)
		return strings.Contains(s.text("main"), words)
	})
}

func (s shopper) choose(label string) {
	s.t.Helper()
	s.open(200, billingPage)
	s.click(200, `a[aria-label="`+label+`"]`)
}

func (s shopper) payOnCheckout() {
	s.t.Helper()
	s.press(200, "Go to payment")
	s.click(200, "#pay")
}

func TestPrepaidGoesFromA402ThroughCheckoutToA200(t *testing.T) {
	t.Parallel()
	s := newShopper(t, "prepaid")
	const call = "GET /v1/any/search?q=a"
	s.Call(s.key, call).Expect(t, http.StatusPaymentRequired)
	s.open(200, "/dashboard")
	s.press(200, "Top up")
	s.says("Test mode", "From $5.00 to $10,000.00")
	s.inspect("shop-topup")
	s.fill("#amount", "2")
	s.press(400, "Go to payment")
	s.click(200, `.bundle[value="10.00"]`)
	s.click(200, "#pay")
	s.says("Your payment has added 500 credits.")
	s.Call(s.key, call).Expect(t, http.StatusOK, "X-Credits-Remaining", "499")

	s.allowScript(false)
	s.submit(200, "amount", "20")
	session := apptest.SessionOf(evaluate[string](s.browser, "location.pathname"))
	s.click(200, "#delay")
	s.allowScript(true)
	s.says("A payment of $20.00 is pending.")
	apptest.Check(t, s.stripe.Settle(session, true))
	s.deliver()
	s.awaitBalance(s.id, 1499)

	s.Admin("POST /promo-codes", `{"code": "WELCOME", "credits": 1, "max_uses": 1, "expires_at": "2032-01-01T00:00:00Z"}`).Expect(t, http.StatusCreated)
	s.submit(200, "code", "welcome")
	s.fill("#threshold", "1,500", "#auto-amount", "5", "#monthly_cap", "50")
	s.press(200, "Turn on")
	s.click(200, "#pay")
	s.says("Your card is saved.")
	s.Call(s.key, call).Expect(t, http.StatusOK)
	s.awaitBalance(s.id, 1749)
	s.stripe.SetCards(s.stripe.Payments()[0].Customer, fakestripe.DeclinedCard)
	s.Adjust(s.id, -1000)
	apptest.Contains(t, s.mail.Take(bobEmail, "Receipt").Text, "USD for a", "/dashboard/billing/payments/")
	apptest.Contains(t, s.mail.Take(bobEmail, "have stopped").Text, "The card was declined.")
	s.comesToSay(topUpPage, "The card was declined.")
	s.inspect("shop-topup-stopped")
	s.press(200, "Turn off")

	apptest.Must(s.stripe.Refund(s.stripe.Payments()[1].PaymentIntent, 1000))(t)
	s.deliver()
	s.awaitBalance(s.id, 249)
	s.open(200, "/dashboard/ledger?kind=reversal")
	s.click(200, `main td a`)
	s.says("Top-up of 1,000 credits", "Returned $10.00", "Taken back 500 credits", "Receipt")
	s.inspect("shop-payment")
	s.press(200, "Payments")
	s.inspect("shop-payments")
}

func TestTieredPlansAreBoughtChangedAndLostInABrowser(t *testing.T) {
	t.Parallel()
	s := newShopper(t, "tiered-plans")
	s.Adjust(s.id, -10_000)
	s.Call(s.key, "GET /v1/planets").Expect(t, http.StatusPaymentRequired)
	s.open(200, billingPage)
	s.inspect("shop-billing-free")
	lacks(t, s.text("main"), "Enterprise")
	s.open(200, "/pricing")
	s.press(200, "Choose Indie")
	s.says("You pay now $9.00", "On 1 Apr 2031 $9.00", "Balance after 40,000 credits")
	s.inspect("shop-plan")
	s.payOnCheckout()
	s.Call(s.key, "GET /v1/planets").Expect(t, 200, "X-Credits-Remaining", "39990", "X-RateLimit-Limit", "30")

	s.choose("Choose: Pro")
	s.says("You pay now $70.00", "On 1 Apr 2031 $79.00", "Balance after 789,990 credits")
	s.payOnCheckout()
	s.choose("Choose: Starter")
	s.says("You pay now $0.00", "On 1 Apr 2031 $29.00", "Balance after 789,990 credits")
	s.press(200, "Confirm")
	s.says("it becomes Starter, at $29.00 a month")
	s.Adjust(s.id, -789_990)
	s.Call(s.key, "GET /v1/rectification").Expect(t, 200, "X-RateLimit-Limit", "400")
	s.load(200, chromedp.Reload())
	s.says("500 credits, costing $0.10")
	s.inspect("shop-billing")

	s.press(200, "Manage cards and invoices")
	s.click(200, "#new-card")
	s.click(200, "#return")
	s.stripe.SetCards(s.stripe.Payments()[0].Customer, fakestripe.DeclinedCard)

	// The first call of the month has the new plan, before anything else has noticed.
	s.Clock.Set("2031-04-01T00:00:00Z")
	s.Call(s.key, "GET /v1/chart").Expect(t, 200, "X-Credits-Limit", "200000", "X-RateLimit-Limit", "120")
	s.Clock.Set("2031-04-01T02:00:00Z")
	s.deliver()
	s.mail.Take(bobEmail, "has failed")
	s.open(200, "/login")
	s.submit(200, "email", bobEmail, "password", password)
	s.says("the plan ends on 8 Apr 2031, 00:00 UTC")
	s.open(200, billingPage)
	s.inspect("shop-billing-unpaid")
	admin := newVisitor(t, s.Node)
	admin.join(invite(t, s.Node, adminEmail))
	apptest.Contains(t, textOf(admin.page("/admin")), "Payments that need attention", "An invoice is unpaid.")

	s.Clock.Set("2031-04-08T00:00:01Z")
	s.comesToSay(billingPage, "Free plan")
	s.Call(s.key, "GET /v1/harmonics").Expect(t, 200, "X-Credits-Limit", "10000", "X-RateLimit-Limit", "10")
	s.press(200, "Pay the invoice")
	s.click(200, "#pay")
	s.deliver()
	s.comesToSay(billingPage, "Starter plan")
	lacks(t, s.text("main"), "unpaid", "has failed")
}

func TestMonthlyCapIsSubscribedEnlargedAndEndedAtOnceInABrowser(t *testing.T) {
	t.Parallel()
	s := newShopper(t, "monthly-cap")
	const call = "GET /api/v1/people"
	s.Call(s.key, call).Expect(t, http.StatusForbidden)
	s.choose("Choose: Developer API")
	s.press(200, "Start on 1 Apr 2031")
	s.says("You pay now $0.00")
	s.press(200, "Start now")
	s.payOnCheckout()
	s.Call(s.key, call).Expect(t, http.StatusOK, "X-Usage-Limit", "50000")

	s.choose("Change blocks: Developer API")
	s.submit(200, "blocks", "5")
	s.says("You pay now $25.00", "On 1 Apr 2031 $124.00", "Balance after 54,999 requests")
	s.inspect("shop-blocks")
	s.payOnCheckout()
	s.Call(s.key, call).Expect(t, http.StatusOK, "X-Usage-Limit", "55000", "X-Usage-Count", "2")
	lacks(t, strings.ToLower(s.text("main")), "credit")

	s.press(200, "Cancel subscription")
	s.says("It ends at once, with no refund")
	s.inspect("shop-cancel")
	s.press(200, "Cancel subscription")
	s.Call(s.key, call).Expect(t, http.StatusForbidden)
	apptest.Equal(t, "rows in the log", len(s.Log(s.id, 4)), 4)
	apptest.Equal(t, "the subscription", s.stripe.Subscriptions()[0].Status, "canceled")
	for _, payment := range s.stripe.Payments() {
		apptest.Equal(t, "refunded", payment.Refunded, 0)
	}
}
