package fakestripe_test

import (
	"errors"
	"net/http"
	"net/http/httptest"
	"reflect"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stripe/stripe-go/v76"
	"github.com/stripe/stripe-go/v76/client"

	"farebox/billing/payments/fakestripe"
)

const day = 24 * time.Hour

// world is a fake with a clock that starts on 16 April 2027, half way through a month of 30 days.
type world struct {
	*fakestripe.Server
	t   testing.TB
	api *client.API
	url string
	now atomic.Int64
}

func date(month time.Month, day int) time.Time {
	return time.Date(2027, month, day, 0, 0, 0, 0, time.UTC)
}

func newWorld(t testing.TB, config fakestripe.Config) *world {
	w := &world{t: t}
	w.goTo(date(time.April, 16))
	config.SecretKey, config.Clock = "sk_test_fake", func() time.Time { return time.Unix(w.now.Load(), 0) }
	w.Server = fakestripe.New(config)
	listener := httptest.NewServer(w.Server)
	t.Cleanup(listener.Close)
	w.url = listener.URL
	w.SetURL(w.url)
	w.api = w.client(config.SecretKey, listener.Client())
	return w
}

func (w *world) client(key string, httpClient *http.Client) *client.API {
	return client.New(key, stripe.NewBackendsWithConfig(&stripe.BackendConfig{
		URL: &w.url, HTTPClient: httpClient, MaxNetworkRetries: stripe.Int64(0),
		LeveledLogger: &stripe.LeveledLogger{Level: stripe.LevelNull},
	}))
}

func (w *world) goTo(at time.Time)    { w.now.Store(at.Unix()) }
func (w *world) wait(d time.Duration) { w.now.Add(int64(d.Seconds())) }

// must panics, because a call with two results leaves no room for a testing.T.
func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func (w *world) ok(err error) {
	w.t.Helper()
	if err != nil {
		w.t.Fatal(err)
	}
}

func (w *world) equal(what string, got, want any) {
	w.t.Helper()
	if !reflect.DeepEqual(got, want) {
		w.t.Fatalf("%s: got %+v, want %+v", what, got, want)
	}
}

func errorOf[T any](_ T, err error) error { return err }

// refused checks the status, and that the error's type, code, parameter or message holds the words.
func (w *world) refused(err error, status int, words string) stripe.Error {
	w.t.Helper()
	var known *stripe.Error
	if !errors.As(err, &known) || known.HTTPStatusCode != status || !strings.Contains(known.Error(), words) {
		w.t.Fatalf("got %v, want a %d with %q", err, status, words)
	}
	return *known
}

func (w *world) eventTypes(prefix string) (types []string) {
	for _, event := range w.TakeEvents() {
		if rest, ok := strings.CutPrefix(event.Type, prefix); ok {
			types = append(types, rest)
		}
	}
	return types
}

func (w *world) amountsPaid() (amounts []int64) {
	for _, payment := range w.Payments() {
		amounts = append(amounts, payment.Amount)
	}
	return amounts
}

func (w *world) customer() string { return must(w.api.Customers.New(&stripe.CustomerParams{})).ID }

func order(customer string, amount int64) *stripe.CheckoutSessionParams {
	return &stripe.CheckoutSessionParams{
		Mode: new("payment"), Customer: &customer,
		SuccessURL: new("https://shop.test/done?id={CHECKOUT_SESSION_ID}"), CancelURL: new("https://shop.test/back"),
		LineItems: []*stripe.CheckoutSessionLineItemParams{{Quantity: stripe.Int64(1), PriceData: &stripe.CheckoutSessionLineItemPriceDataParams{
			Currency: new("usd"), UnitAmount: &amount,
			ProductData: &stripe.CheckoutSessionLineItemPriceDataProductDataParams{Name: new("<b>Credits</b>")},
		}}},
	}
}

// cardholder returns a new customer and the card that they saved, which is not their default.
func (w *world) cardholder(card fakestripe.Card) (customer, method string) {
	customer = w.customer()
	cs := must(w.api.CheckoutSessions.New(&stripe.CheckoutSessionParams{
		Mode: new("setup"), Customer: &customer, Currency: new("usd"), SuccessURL: new("https://shop.test/done"),
	}))
	w.ok(w.Pay(cs.ID, card))
	return customer, must(w.api.SetupIntents.Get(cs.SetupIntent.ID, nil)).PaymentMethod.ID
}

func offSession(customer, method string, amount int64) *stripe.PaymentIntentParams {
	return &stripe.PaymentIntentParams{
		Amount: &amount, Currency: new("usd"), Customer: &customer, PaymentMethod: &method, OffSession: new(true), Confirm: new(true),
	}
}

func (w *world) price(amount int64) *string {
	product := must(w.api.Products.New(&stripe.ProductParams{Name: new("Plan")}))
	return &must(w.api.Prices.New(&stripe.PriceParams{
		Product: &product.ID, Currency: new("usd"), UnitAmount: &amount, Recurring: &stripe.PriceRecurringParams{Interval: new("month")},
	})).ID
}

// fromMay describes a subscription of 30.00 a month that bills nothing until 1 May.
func (w *world) fromMay(card fakestripe.Card) *stripe.SubscriptionParams {
	customer, method := w.cardholder(card)
	return &stripe.SubscriptionParams{
		Customer: &customer, DefaultPaymentMethod: &method, Items: []*stripe.SubscriptionItemsParams{{Price: w.price(3000)}},
		BillingCycleAnchor: new(date(time.May, 1).Unix()), ProrationBehavior: new("none"), Metadata: map[string]string{"plan": "pro"},
	}
}

func (w *world) latestInvoice(subscription string) *stripe.Invoice {
	return must(w.api.Subscriptions.Get(subscription, &stripe.SubscriptionParams{Expand: []*string{new("latest_invoice.payment_intent")}})).LatestInvoice
}

func (w *world) status() string { return w.Subscriptions()[0].Status }
