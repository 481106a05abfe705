package payments

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/stripe/stripe-go/v76"

	"farebox/models"
)

// Finding is one thing that Check tried. Its Problem is empty if it works.
type Finding struct{ Subject, Problem string }

// Check tries what we rely on, and moves no money.
func (s *Service) Check(ctx context.Context) (findings []Finding) {
	for _, each := range []struct {
		subject string
		try     func(context.Context) error
	}{
		{"The key and the account", s.checkAccount},
		{"Reading customers, subscriptions, invoices, refunds and disputes", s.checkLists},
		{"The webhook endpoint", s.checkEndpoint},
		{"The Billing Portal", s.checkPortal},
		{"Checkout for a top-up", s.checkCheckout(models.PayTopUp)},
		{"Checkout for a plan", s.checkCheckout(models.PayPlan)},
		{"Checkout to save a card", s.checkCheckout(models.PayCard)},
		{"Stripe Tax", s.checkTax},
	} {
		if each.subject == "Stripe Tax" && !s.CollectsTax {
			continue
		}
		err := each.try(ctx)
		if findings = append(findings, Finding{Subject: each.subject}); err == nil {
			continue
		}
		findings[len(findings)-1].Problem = err.Error()
		if status := refusalIn(err).HTTPStatusCode; len(findings) == 1 && (status == 401 || status == 0 && errors.As(err, new(stripeFault))) {
			break // every other would fail alike
		}
	}
	return findings
}

func (s *Service) checkAccount(ctx context.Context) error {
	var account stripe.Account // the SDK's own call for it takes no context
	err := s.api.Accounts.B.Call("GET", "/v1/account", s.SecretKey, &stripe.AccountParams{Params: within(ctx)}, &account)
	switch {
	case err != nil:
		return failed("read the account", err)
	case !s.IsTestMode && !account.ChargesEnabled:
		return errors.New("the account cannot take payments yet. Activate it in Stripe's dashboard")
	case !s.IsTestMode && s.PublicURL.Scheme != "https":
		return errors.New("live payments need a --public-url that begins with https://")
	}
	return nil
}

func (s *Service) checkLists(ctx context.Context) error {
	one := stripe.ListParams{Context: ctx, Limit: new(int64(1)), Single: true}
	return failed("a restricted key needs each of these", errors.Join(
		s.api.Customers.List(&stripe.CustomerListParams{ListParams: one}).Err(),
		s.api.Subscriptions.List(&stripe.SubscriptionListParams{ListParams: one}).Err(),
		s.api.Invoices.List(&stripe.InvoiceListParams{ListParams: one}).Err(),
		s.api.PaymentIntents.List(&stripe.PaymentIntentListParams{ListParams: one}).Err(),
		s.api.Prices.List(&stripe.PriceListParams{ListParams: one}).Err(),
		s.api.Refunds.List(&stripe.RefundListParams{ListParams: one}).Err(),
		s.api.Disputes.List(&stripe.DisputeListParams{ListParams: one}).Err(),
	))
}

func (s *Service) checkEndpoint(ctx context.Context) error {
	const fix = " Run `farebox stripe setup`"
	all, err := gather[stripe.WebhookEndpoint]("list the webhook endpoints", s.api.WebhookEndpoints.List(&stripe.WebhookEndpointListParams{ListParams: listWithin(ctx)}).Iter)
	if err != nil {
		return err
	}
	stored, err := s.storedWebhook(ctx)
	if err != nil {
		return err
	}
	at := slices.IndexFunc(all, func(each *stripe.WebhookEndpoint) bool {
		return each.URL == s.webhookURL() && (each.ID == stored.Endpoint || len(s.WebhookSecrets) > 0)
	})
	switch {
	case !s.isReachable():
		return errors.New("no event can reach " + s.webhookURL() + ". Set --public-url to an address on the internet")
	case at < 0:
		return errors.New("there is none at " + s.webhookURL() + " whose secret is known." + fix)
	case all[at].Status != "enabled":
		return errors.New("it is switched off." + fix)
	}
	missing := slices.DeleteFunc(eventTypes(), func(kind string) bool {
		return slices.Contains(all[at].EnabledEvents, kind) || slices.Contains(all[at].EnabledEvents, "*")
	})
	if len(missing) > 0 {
		return errors.New("it does not send " + strings.Join(missing, ", ") + "." + fix)
	}
	return nil
}

func (s *Service) checkPortal(ctx context.Context) error {
	id, err := s.findPortal(ctx)
	if err == nil && id == "" {
		err = errors.New("it is not configured. Run `farebox stripe setup`")
	}
	return err
}

// checkCheckout opens a session as an order would, and closes it again.
func (s *Service) checkCheckout(kind models.PaymentKind) func(context.Context) error {
	return func(ctx context.Context) error {
		plans := s.Catalogs.Current()
		order := &models.Payment{ID: models.NewID(s.DB.Now()), Kind: kind, Currency: plans.Currency, Amount: models.CentsOf(plans.Payments.MinTopUp)}
		params := s.checkoutParams(ctx, order, "A check of the settings")
		params.SuccessURL = new(s.PublicURL.String() + ReturnPath)
		session, err := s.api.CheckoutSessions.New(params)
		refusal := refusalIn(err)
		if about := strings.ToLower(refusal.Param + refusal.Msg); strings.Contains(about, "managed_payments") || strings.Contains(about, "managed payments") {
			advice := "set --stripe-omit-managed-payments, or turn Managed Payments off in Stripe's dashboard"
			if s.OmitsManagedPayments {
				advice = "drop --stripe-omit-managed-payments, or turn Managed Payments off in Stripe's dashboard"
			}
			return failed(advice, err)
		}
		if err == nil {
			_, err = s.api.CheckoutSessions.Expire(session.ID, &stripe.CheckoutSessionExpireParams{Params: within(ctx)})
		}
		return failed("open a session", err)
	}
}

func (s *Service) checkTax(ctx context.Context) error {
	settings, err := s.api.TaxSettings.Get(&stripe.TaxSettingsParams{Params: within(ctx)})
	if err == nil && settings.Status != stripe.TaxSettingsStatusActive {
		return errors.New("it is not set up. Give your address and registrations in Stripe's dashboard")
	}
	return failed("read the tax settings", err)
}
