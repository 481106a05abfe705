package payments

import (
	"context"
	"slices"

	"github.com/stripe/stripe-go/v76"

	"farebox/billing/accounts"
	"farebox/models"
)

// PortalURL returns a fresh link to Stripe's Billing Portal, where the customer manages cards and sees invoices.
func (s *Service) PortalURL(ctx context.Context, actor accounts.Actor, id models.ID) (page string, err error) {
	err = s.act(ctx, actor, id, func(t *turn) error {
		if err := t.introduce(); err != nil {
			return err
		}
		configuration, _, err := t.ensurePortal(t.ctx)
		if err != nil {
			return err
		}
		session, err := t.api.BillingPortalSessions.New(&stripe.BillingPortalSessionParams{
			Params: within(t.ctx), Customer: &t.customer.StripeID, Configuration: &configuration, ReturnURL: new(t.pageURL(ReturnPath)),
		})
		if err == nil {
			page = session.URL
		}
		return failed("open the Billing Portal", err)
	})
	return page, err
}

// findPortal is "" if we have made no configuration.
func (s *Service) findPortal(ctx context.Context) (string, error) {
	all, err := gather[stripe.BillingPortalConfiguration]("list the Billing Portal's configurations",
		s.api.BillingPortalConfigurations.List(&stripe.BillingPortalConfigurationListParams{ListParams: listWithin(ctx)}).Iter)
	if at := slices.IndexFunc(all, func(each *stripe.BillingPortalConfiguration) bool { return each.Active && s.isOurs(each.Metadata) }); at >= 0 {
		return all[at].ID, nil
	}
	return "", err
}

// ensurePortal makes one that cannot change a subscription, since that is for our own pages.
func (s *Service) ensurePortal(ctx context.Context) (id string, isNew bool, err error) {
	if id, err = s.findPortal(ctx); id != "" || err != nil {
		return id, false, err
	}
	made, err := s.api.BillingPortalConfigurations.New(&stripe.BillingPortalConfigurationParams{
		Params: within(ctx), Metadata: s.marked(),
		BusinessProfile: &stripe.BillingPortalConfigurationBusinessProfileParams{Headline: new("Cards and invoices")},
		Features: &stripe.BillingPortalConfigurationFeaturesParams{
			InvoiceHistory:      &stripe.BillingPortalConfigurationFeaturesInvoiceHistoryParams{Enabled: new(true)},
			PaymentMethodUpdate: &stripe.BillingPortalConfigurationFeaturesPaymentMethodUpdateParams{Enabled: new(true)},
			CustomerUpdate: &stripe.BillingPortalConfigurationFeaturesCustomerUpdateParams{
				Enabled: new(true), AllowedUpdates: stripe.StringSlice([]string{"address", "email", "tax_id"}),
			},
		},
	})
	if err != nil {
		return "", false, failed("configure the Billing Portal", err)
	}
	return made.ID, true, nil
}
