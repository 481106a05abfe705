package payments

import (
	"context"

	"github.com/stripe/stripe-go/v76"

	"farebox/models"
)

// taxIsAdded is the tax behaviour of every price: the catalog's are before tax.
const taxIsAdded = "exclusive"

// checkoutParams is all of a session but its customer and its way back.
func (s *Service) checkoutParams(ctx context.Context, order *models.Payment, title string) *stripe.CheckoutSessionParams {
	metadata := s.marked(accountKey, order.AccountID.String(), paymentKey, order.ID.String())
	params := &stripe.CheckoutSessionParams{
		Params: within(ctx), Metadata: metadata, ClientReferenceID: new(order.ID.String()), ExpiresAt: new(s.DB.Now().Add(checkoutLifetime).Unix()),
	}
	if !s.OmitsManagedPayments {
		params.AddExtra("managed_payments[enabled]", "false")
	}
	if order.Kind != models.PayTopUp { // a card is there at once, and can be charged again
		params.PaymentMethodTypes = stripe.StringSlice([]string{"card"})
	}
	if order.Kind == models.PayCard {
		params.Mode, params.SetupIntentData = new("setup"), &stripe.CheckoutSessionSetupIntentDataParams{Metadata: metadata}
		if s.CollectsTax {
			params.BillingAddressCollection = new("required")
		}
		return params
	}
	params.Mode = new("payment")
	params.LineItems = []*stripe.CheckoutSessionLineItemParams{{
		Quantity: new(int64(1)),
		PriceData: &stripe.CheckoutSessionLineItemPriceDataParams{
			Currency: &order.Currency, UnitAmount: new(int64(order.Amount)), TaxBehavior: new(taxIsAdded),
			ProductData: &stripe.CheckoutSessionLineItemPriceDataProductDataParams{Name: &title},
		},
	}}
	params.PaymentIntentData = &stripe.CheckoutSessionPaymentIntentDataParams{Metadata: metadata, Description: &title}
	if order.Kind == models.PayPlan {
		params.PaymentIntentData.SetupFutureUsage = new("off_session")
	}
	if s.CollectsTax {
		params.AutomaticTax = &stripe.CheckoutSessionAutomaticTaxParams{Enabled: new(true)}
	}
	return params
}
