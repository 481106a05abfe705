package main

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"farebox/billing/payments/fakestripe"
	"farebox/cmd/internal/apptest"
)

func TestAStripeKeyIsAllThatAnOperatorGives(t *testing.T) {
	t.Parallel()
	stripe := apptest.NewStripe(t, time.Now, fakestripe.Config{})
	plain := newShell(t)
	shell := plain.With("FAREBOX_STRIPE_SECRET_KEY="+apptest.StripeKey, "FAREBOX_STRIPE_API_URL="+stripe.URL)
	apptest.Contains(t, plain.Run(1, "stripe", "check"), "set FAREBOX_STRIPE_SECRET_KEY")
	apptest.Contains(t, plain.With("FAREBOX_STRIPE_SECRET_KEY=pk_test_123").Run(1, "serve"), "must be a secret key")

	node := shell.Serve("--preset", "tiered-plans")
	apptest.Contains(t, node.Stdout.String(), "through Stripe, in test mode")
	apptest.Contains(t, shell.Run(1, "stripe", "check"), "ok    Checkout for a plan", "FIX   The webhook endpoint", "Run `farebox stripe setup`")
	said := shell.Run(0, "stripe", "setup")
	apptest.Contains(t, said, "Made the webhook endpoint", "Configured the Billing Portal.", "Monthly prices in place: 4.")
	apptest.Contains(t, shell.Run(0, "stripe", "setup"), "The webhook endpoint is in place", "The Billing Portal is configured.")
	shell.Run(0, "stripe", "check")
	apptest.Contains(t, shell.Run(0, "stripe", "reconcile"), "Reconciled 0 accounts.")
	apptest.Contains(t, shell.Run(0, "stripe", "reconcile", "--since", "2020-01-02T03:04:05Z"), "nothing since 2 January 2020, 03:04:05 UTC that the data lacks")

	// The running node takes events signed with the secret that setup stored.
	events := stripe.TakeEvents()
	expired := events[len(events)-1]
	apptest.Equal(t, "the last event", expired.Type, "checkout.session.expired")
	apptest.Check(t, stripe.Deliver(t.Context(), expired))
	node.SendEvent(expired.Body, "whsec_other").Expect(t, http.StatusBadRequest)
	if all := said + node.Stdout.String() + node.Stderr.String(); strings.Contains(all, "whsec_") || strings.Contains(all, apptest.StripeKey) {
		t.Errorf("a secret is in: %s", all)
	}
}
