package payments

import (
	"fmt"

	"github.com/stripe/stripe-go/v76"

	"farebox/models"
)

// introduce makes the account's customer at Stripe, or tells it of a new name or owner. A customer
// whose answer is lost stays unused there, since nothing is ever sold to an id that is not stored.
func (t *turn) introduce() error {
	var email string
	err := t.DB.Read(t.ctx).Raw(`SELECT email FROM users JOIN members ON user_id = id
		WHERE account_id = ? AND role = 'owner' AND is_verified`, t.account.ID).Scan(&email).Error
	if err != nil {
		return err
	}
	if email == "" { // Checkout asks for one
		email = t.customer.Email
	}
	id, name := t.customer.StripeID, t.account.Name
	if id != "" && email == t.customer.Email && name == t.customer.Name {
		return nil
	}
	params := &stripe.CustomerParams{Params: within(t.ctx), Name: &name, Metadata: t.marked(accountKey, t.account.ID.String())}
	if email != t.customer.Email {
		params.Email = &email
	}
	var customer *stripe.Customer
	if id == "" {
		customer, err = t.api.Customers.New(params)
	} else {
		customer, err = t.api.Customers.Update(id, params)
	}
	if err != nil {
		return failed("store the customer", err)
	}
	return t.write(func(change) error {
		t.customer.StripeID, t.customer.Email, t.customer.Name = customer.ID, email, name
		return nil
	})
}

// card returns the id of the customer's default payment method, or "", and notes it in words.
// It is kept on the customer and never on a subscription, so that a change in the Billing Portal holds for everything.
func (t *turn) card() (string, error) {
	params := &stripe.CustomerParams{Params: within(t.ctx)}
	params.AddExpand("invoice_settings.default_payment_method")
	customer, err := t.api.Customers.Get(t.customer.StripeID, params)
	if err != nil {
		return "", failed("read the customer", err)
	}
	var id, words string
	if settings := customer.InvoiceSettings; settings != nil && settings.DefaultPaymentMethod != nil {
		method := settings.DefaultPaymentMethod
		if id, words = method.ID, string(method.Type); method.Card != nil {
			words = fmt.Sprintf("%s ending in %s, expires %02d/%d", method.Card.Brand, method.Card.Last4, method.Card.ExpMonth, method.Card.ExpYear)
		}
	}
	if words == t.customer.Card {
		return id, nil
	}
	return id, t.write(func(change) error {
		t.customer.Card = words
		return nil
	})
}

func (t *turn) keepCard(method *stripe.PaymentMethod) error {
	if method == nil {
		return nil
	}
	_, err := t.api.Customers.Update(t.customer.StripeID, &stripe.CustomerParams{
		Params: within(t.ctx), InvoiceSettings: &stripe.CustomerInvoiceSettingsParams{DefaultPaymentMethod: &method.ID},
	})
	if refusalIn(err).HTTPStatusCode == 400 { // the customer has removed it since, which must not cost them what they paid for
		return nil
	}
	if err != nil {
		return failed("keep the card", err)
	}
	_, err = t.card()
	return err
}

// mayBuy refuses an account that could not use what it bought.
func (t *turn) mayBuy() error {
	if t.account.Suspended || t.account.ClosedAt != nil {
		return models.Errorf(models.Forbidden, "A suspended or closed account cannot buy anything.")
	}
	return nil
}
