package payments

import (
	"fmt"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"

	"farebox/billing/payments"
	"farebox/billing/payments/fakestripe"
	"farebox/cmd/internal/apptest"
)

func (w *world) problems() (found string) {
	for _, finding := range w.service.Check(w.ctx) {
		if finding.Problem != "" {
			found += finding.Subject + ": " + finding.Problem + "\n"
		}
	}
	return found
}

func TestSetupCanBeRunAgainAndCheckSaysWhatToFix(t *testing.T) {
	t.Parallel()
	w := newWorld(t, options{settings: func(s *payments.Settings) { s.WebhookSecrets, s.CollectsTax = nil, true }})
	apptest.Contains(t, w.problems(), "The webhook endpoint: there is none at https://billing.example/stripe/webhook", "The Billing Portal: it is not configured")
	made, hasLost := map[string]int{}, new(atomic.Bool)
	w.stripe.SetFaults(func(r *http.Request) fakestripe.Fault {
		kind := strings.TrimPrefix(r.URL.Path, "/v1/")
		if r.Method == http.MethodDelete {
			made["webhook_endpoints"]--
		} else if r.Method == http.MethodPost && !strings.Contains(kind, "/we_") && kind != "products" {
			made[kind]++
		}
		if r.Method == http.MethodPost && !hasLost.Swap(true) { // the first endpoint's secret goes with its answer
			return fakestripe.Fault{Status: 500, AfterActing: true}
		}
		return fakestripe.Fault{}
	})
	say := func(string) {}
	if w.service.Setup(w.ctx, say) == nil {
		t.Fatal("the fault was not met")
	}
	for range 2 {
		w.service = apptest.Must(w.open(w.stripe.Settings))(t)
		apptest.Check(t, w.service.Setup(w.ctx, say))
	}
	apptest.Equal(t, "what was made", made, map[string]int{"webhook_endpoints": 1, "billing_portal/configurations": 1, "prices": 4})
	apptest.Equal(t, "problems", w.problems(), "")
	apptest.Equal(t, "secrets in the clear", w.count("SELECT count(*) FROM settings WHERE value LIKE '%whsec%'"), 0)
	apptest.Equal(t, "payments", len(w.stripe.Payments()), 0)
}

func TestCheckNamesEachSettingThatIsWrong(t *testing.T) {
	t.Parallel()
	for want, given := range map[string]options{
		"set --stripe-omit-managed-payments":  {stripe: fakestripe.Config{RejectsManagedPayments: true}},
		"drop --stripe-omit-managed-payments": {stripe: fakestripe.Config{RequiresManagedPaymentsOff: true}, settings: func(s *payments.Settings) { s.OmitsManagedPayments = true }},
		"Stripe Tax: it is not set up":        {stripe: fakestripe.Config{TaxPending: true}, settings: func(s *payments.Settings) { s.CollectsTax = true }},
		"does not accept the secret key":      {settings: func(s *payments.Settings) { s.SecretKey = "sk_test_wr0ng" }},
	} {
		found := newWorld(t, given).problems()
		if apptest.Contains(t, found, want); strings.Contains(found, "wr0ng") {
			t.Errorf("the key is in: %s", found)
		}
	}
}

func TestGoingLiveIsDeliberateAndOneWay(t *testing.T) {
	t.Parallel()
	b := newWorld(t).newBuyer()
	b.buy(basic, 1000, 1000)
	live := payments.Settings{SecretKey: "sk_live_123", APIURL: b.stripe.Settings.APIURL}
	_, err := b.open(live)
	apptest.Contains(t, fmt.Sprint(err), "--go-live")
	apptest.Check(t, payments.GoLive(b.ctx, live, b.DB, b.Ledger))
	apptest.Equal(t, "in test mode", apptest.Must(b.open(live))(t).IsTestMode, false)
	apptest.Equal(t, "the test customer", b.stripeID(), "")
	b.set("2031-04-01 00:00")
	b.has("free", 100)
	_, err = b.open(b.stripe.Settings)
	apptest.Contains(t, fmt.Sprint(err), "has been used with a live key")
}

func TestAnotherInstallationOnTheSameStripeAccountIsIgnored(t *testing.T) {
	t.Parallel()
	ours, theirs := newWorld(t), newWorld(t)
	theirs.service = apptest.Must(theirs.open(ours.stripe.Settings))(t)
	theirs.stripe = ours.stripe
	bystander, b := ours.newBuyer(), theirs.newBuyer()
	bystander.buy(basic, 1000, 1000)
	_, session, _ := b.order(pro)
	apptest.Check(t, ours.stripe.Pay(session, fakestripe.GoodCard))
	apptest.Must(ours.stripe.Refund(b.lastCharge(), 100))(t)
	ours.settle()
	apptest.Must(ours.service.Reconcile(ours.ctx))(t)
	bystander.has("basic", 1000)
	apptest.Equal(t, "payments", ours.count("SELECT count(*) FROM payments"), 1)
}
