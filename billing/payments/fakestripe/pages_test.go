package fakestripe_test

import (
	"io"
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/stripe/stripe-go/v76"

	"farebox/billing/payments/fakestripe"
)

// visit opens a page, or presses a button on it, and checks the page or the address that it redirects to.
func (w *world) visit(address, button string, want ...string) string {
	w.t.Helper()
	browser := http.Client{CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }}
	request := must(http.NewRequest(http.MethodGet, address, nil))
	if button != "" {
		request = must(http.NewRequest(http.MethodPost, address, strings.NewReader(url.Values{"do": {button}}.Encode())))
		request.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	}
	response, err := browser.Do(request)
	w.ok(err)
	defer response.Body.Close()
	got := response.Header.Get("Location") + string(must(io.ReadAll(response.Body)))
	for _, words := range want {
		if !strings.Contains(got, words) {
			w.t.Fatalf("no %q in %s", words, got)
		}
	}
	return got
}

func TestCheckoutPage(t *testing.T) {
	w := newWorld(t, fakestripe.Config{})
	params := order(w.customer(), 1250)
	cs := must(w.api.CheckoutSessions.New(params))
	w.visit(cs.URL, "", `id="pay"`, `id="decline"`, `id="delay"`, `id="cancel" href="https://shop.test/back"`, "12.50 USD", "&lt;b&gt;Credits")
	w.visit(cs.URL, "decline", "Your card was declined.", `id="pay"`)
	w.visit(cs.URL, "pay", "https://shop.test/done?id="+cs.ID)
	w.visit(cs.URL, "pay", "https://shop.test/done?id="+cs.ID)
	w.equal("events", w.eventTypes("payment_intent."), []string{"created", "payment_failed", "succeeded"})
	intent := must(w.api.PaymentIntents.Get(w.Payments()[0].PaymentIntent, &stripe.PaymentIntentParams{Expand: []*string{new("latest_charge")}}))
	w.visit(intent.LatestCharge.ReceiptURL, "", "Receipt", "12.50 USD")

	params.PaymentMethodTypes = []*string{new("card")}
	w.equal("a session for cards offers a delay", strings.Contains(w.visit(must(w.api.CheckoutSessions.New(params)).URL, ""), `id="delay"`), false)
}

func TestABankDebitCanSettleByItself(t *testing.T) {
	w := newWorld(t, fakestripe.Config{SettlesAfter: time.Minute})
	w.visit(must(w.api.CheckoutSessions.New(order(w.customer(), 1250))).URL, "delay", "https://shop.test/done")
	w.equal("payments at once", len(w.Payments()), 0)
	w.wait(time.Minute)
	w.equal("payments a minute later", len(w.Payments()), 1)
}

func TestPortalAndInvoicePages(t *testing.T) {
	w := newWorld(t, fakestripe.Config{})
	sub := must(w.api.Subscriptions.New(w.fromMay(fakestripe.DeclinedCard)))
	visit := &stripe.BillingPortalSessionParams{Customer: &sub.Customer.ID, ReturnURL: new("https://shop.test/billing")}
	w.refused(errorOf(w.api.BillingPortalSessions.New(visit)), 400, "configuration")
	visit.Configuration = &must(w.api.BillingPortalConfigurations.New(&stripe.BillingPortalConfigurationParams{
		BusinessProfile: &stripe.BillingPortalConfigurationBusinessProfileParams{Headline: new("Shop")},
		Features: &stripe.BillingPortalConfigurationFeaturesParams{
			PaymentMethodUpdate: &stripe.BillingPortalConfigurationFeaturesPaymentMethodUpdateParams{Enabled: new(true)},
		},
	})).ID
	portal := must(w.api.BillingPortalSessions.New(visit)).URL
	w.visit(portal, "", `id="new-card"`, `id="return" href="https://shop.test/billing"`)
	w.visit(portal, "new-card", "ending in 4444")
	customer := must(w.api.Customers.Get(sub.Customer.ID, &stripe.CustomerParams{Expand: []*string{new("invoice_settings.default_payment_method")}}))
	w.equal("default card", customer.InvoiceSettings.DefaultPaymentMethod.Card.Last4, "4444")

	w.goTo(date(time.May, 2))
	w.equal("the subscription keeps its own card", w.status(), "past_due")
	hosted := w.latestInvoice(sub.ID).HostedInvoiceURL
	w.visit(hosted, "", `id="pay"`, "30.00 USD")
	w.visit(hosted, "pay", "This invoice is paid.")
	w.equal("afterwards", w.status(), "active")
}
