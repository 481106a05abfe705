package pages

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"farebox/billing/payments/fakestripe"
	"farebox/cmd/internal/app"
	"farebox/cmd/internal/apptest"
)

const countEvents = "SELECT count(*) FROM river_job WHERE kind = 'stripe_event'"

func eventOf(version, kind, object string) []byte {
	return fmt.Appendf(nil, `{"id": "evt_1", "object": "event", "api_version": %q, "livemode": false, "type": %q, "data": {"object": %s}}`, version, kind, object)
}

func TestAnEventThatIsNotStripesIsRefused(t *testing.T) {
	t.Parallel()
	s := startShop(t, teamCatalog)
	event := eventOf("2023-10-16", "invoice.paid", `{"id": "in_1", "object": "invoice", "customer": "cus_other"}`)
	post := func(body []byte, signature string) apptest.Answer {
		return s.Do("POST /stripe/webhook", string(body), "Stripe-Signature", signature)
	}
	post(event, "").Expect(t, http.StatusBadRequest)
	post(append(event, ' '), fakestripe.Sign(event, apptest.WebhookSecret, time.Now())).Expect(t, http.StatusBadRequest)
	post(event, fakestripe.Sign(event, apptest.WebhookSecret, time.Now().Add(-6*time.Minute))).Expect(t, http.StatusBadRequest)
	s.SendEvent(event, "whsec_forged").Expect(t, http.StatusBadRequest)
	s.SendEvent(event, "").Expect(t, http.StatusBadRequest)
	s.SendEvent([]byte(strings.Replace(string(event), "false", "true", 1)), apptest.WebhookSecret).Expect(t, http.StatusBadRequest)
	s.SendEvent([]byte("[]"), apptest.WebhookSecret).Expect(t, http.StatusBadRequest)
	s.SendEvent(append(event, strings.Repeat(" ", 1<<20)...), apptest.WebhookSecret).Expect(t, http.StatusRequestEntityTooLarge)
	s.SendEvent(eventOf("2023-10-16", "payout.paid", `{"id": "po_1"}`), apptest.WebhookSecret).Expect(t, http.StatusOK)
	apptest.Equal(t, "events stored", s.Count(countEvents), 0)
	s.SendEvent(event, apptest.WebhookSecret).Expect(t, http.StatusOK)
	apptest.Equal(t, "events stored", s.Count(countEvents), 1)

	// An event that could not be stored must come again.
	stored := s.Count("SELECT max(id) FROM river_job") // which must still be able to finish
	apptest.Must(s.Data.DB.Pool.Exec(t.Context(), fmt.Sprintf("ALTER TABLE river_job ADD CHECK (kind <> 'stripe_event' OR id <= %d)", stored)))(t)
	s.SendEvent(event, apptest.WebhookSecret).Expect(t, http.StatusServiceUnavailable)
}

func TestWithNoSecretEveryEventIsRefused(t *testing.T) {
	t.Parallel()
	stripe := apptest.NewStripe(t, time.Now, fakestripe.Config{})
	stripe.Settings.WebhookSecrets = []string{""}
	for _, configure := range []func(*app.NodeConfig){nil, stripe.Configure} {
		node := apptest.Start(t, apptest.Options{Configure: configure})
		node.SendEvent(eventOf("2023-10-16", "invoice.paid", `{"id": "in_1"}`), "").Expect(t, http.StatusBadRequest)
	}
}

func TestAnEventInAnyVersionLeadsToTheObjectAsItIsNow(t *testing.T) {
	t.Parallel()
	s := startShop(t, teamCatalog)
	bob := s.signUp(bobEmail)
	id := bob.accountID()
	apptest.Check(t, s.stripe.Pay(s.checkout(bob.submit(topUpPage, topUpPage, "amount", "10")), fakestripe.GoodCard))
	var customer string
	for _, payment := range s.stripe.Payments() {
		customer = payment.Customer
	}
	// All but its ids is false, and in shapes that the SDK does not have.
	s.SendEvent(eventOf("2031-01-01.future", "checkout.session.completed",
		`{"id": "cs_0", "object": "checkout.session", "customer": {"id": "`+customer+`"}, "amount_total": "a lot", "payment_status": ["unpaid"], "payment_intent": 7}`), apptest.WebhookSecret).Expect(t, 200)
	s.awaitBalance(id, 600)

	// Old versions name only the charge.
	s.stripe.TakeEvents()
	apptest.Must(s.stripe.Refund(s.stripe.Payments()[0].PaymentIntent, 400))(t)
	charge := chargeID.FindString(string(s.stripe.TakeEvents()[0].Body))
	s.SendEvent(eventOf("2017-08-15", "charge.refund.updated", `{"id": "re_0", "object": "refund", "amount": 1, "charge": "`+charge+`"}`), apptest.WebhookSecret).Expect(t, 200)
	s.awaitBalance(id, 400)
}
