package payments

import (
	"net/http"
	"net/url"
	"time"

	"github.com/stripe/stripe-go/v76"

	"farebox/billing/accounts"
	"farebox/models"
)

const (
	// ReturnPath is where Checkout and the Billing Portal send the browser back.
	ReturnPath = "/dashboard/billing/return"

	checkoutLifetime = time.Hour
	// checkoutsPerHour keeps an account from being used to try stolen cards.
	checkoutsPerHour = 20
)

func isOrder(p *models.Payment) bool {
	return p.Kind == models.PayTopUp || p.Kind == models.PayPlan || p.Kind == models.PayCard
}

// prepareOrder catches up with Stripe, and closes any Checkout that is still open, so that two cannot both be paid.
func (t *turn) prepareOrder() error {
	if err := t.mayBuy(); err != nil {
		return err
	}
	if err := t.introduce(); err != nil {
		return err
	}
	return t.closeCheckouts()
}

func (t *turn) closeCheckouts() error {
	return t.each(func(p *models.Payment) bool { return isOrder(p) && p.Status == models.PaymentOpen }, t.closeCheckout)
}

func (t *turn) closeCheckout(order *models.Payment) error {
	if order.SessionID != "" {
		_, err := t.api.CheckoutSessions.Expire(order.SessionID, &stripe.CheckoutSessionExpireParams{Params: within(t.ctx)})
		if err != nil && refusalIn(err).HTTPStatusCode != http.StatusBadRequest { // which says that it is no longer open
			return failed("close an earlier Checkout", err)
		}
	}
	return t.followCheckout(order)
}

// openCheckout stores an order, and returns the page on which it is paid. If we die before its session
// is stored, nobody has been given that page, so nobody can pay.
func (t *turn) openCheckout(actor accounts.Actor, draft models.Payment, title, cancelPath string) (string, error) {
	order := t.add(draft)
	err := t.write(func(c change) error {
		var recent int64
		err := c.Model(&models.Payment{}).Where("account_id = ? AND id >= ? AND session_id <> ''", t.account.ID, models.FirstID(c.Now.Add(-time.Hour))).Count(&recent).Error
		if err != nil {
			return err
		}
		if recent >= checkoutsPerHour {
			return &models.Error{Code: models.Throttled, Message: "This account has begun too many payments. Try again in an hour.", RetryAfter: time.Hour}
		}
		return accounts.Authorize(c.Tx, actor, t.account.ID, accounts.Spend, "payment.order", order.ID.String()+": "+title)
	}, order)
	if err != nil {
		return "", err
	}
	params := t.checkoutParams(t.ctx, order, title)
	params.Customer = &t.customer.StripeID
	params.SuccessURL = new(t.pageURL(ReturnPath, "payment", order.ID.String()))
	params.CancelURL = new(t.pageURL(cancelPath))
	if t.CollectsTax { // later invoices need the address too
		params.CustomerUpdate = &stripe.CheckoutSessionCustomerUpdateParams{Address: new("auto"), Name: new("auto")}
	}
	session, err := t.api.CheckoutSessions.New(params)
	if err != nil {
		return "", failed("open Checkout", err)
	}
	order.SessionID = session.ID
	return session.URL, t.note(order)
}

// pageURL is the address of one of the account's pages. More are the query's names and values in turn.
func (t *turn) pageURL(path string, more ...string) string {
	query := url.Values{"account": {t.account.ID.String()}}
	for i := 0; i < len(more); i += 2 {
		query.Set(more[i], more[i+1])
	}
	return t.PublicURL.String() + path + "?" + query.Encode()
}
