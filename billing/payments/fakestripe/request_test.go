package fakestripe_test

import (
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stripe/stripe-go/v76"

	"farebox/billing/payments/fakestripe"
)

func TestBadRequestsAreRefused(t *testing.T) {
	w := newWorld(t, fakestripe.Config{})
	w.equal("charges enabled", must(w.api.Accounts.Get()).ChargesEnabled, true)
	w.equal("tax", must(w.api.TaxSettings.Get(nil)).Status, stripe.TaxSettingsStatusActive)
	w.refused(errorOf(w.client("sk_test_wrong", http.DefaultClient).Accounts.Get()), 401, "Invalid API Key")
	w.refused(errorOf(w.api.Customers.Get("cus_none", nil)), 404, "resource_missing")
	w.refused(errorOf(w.api.Coupons.Get("none", nil)), 404, "Unrecognized")
	w.refused(errorOf(w.api.CheckoutSessions.New(order("cus_none", 500))), 400, "resource_missing")
	w.refused(errorOf(w.api.CheckoutSessions.New(order("", 500))), 400, "parameter_invalid_empty")
	w.refused(errorOf(w.api.Products.New(&stripe.ProductParams{})), 400, "parameter_missing")

	unknown := &stripe.CustomerParams{}
	unknown.AddExtra("colour", "red")
	for words, params := range map[string]*stripe.CustomerParams{
		"parameter_unknown":  unknown,
		"cannot be expanded": {Expand: []*string{new("email")}},
		"Metadata":           {Metadata: map[string]string{"note": strings.Repeat("x", 501)}},
		"email_invalid":      {Email: new("nobody")},
	} {
		w.refused(errorOf(w.api.Customers.New(params)), 400, words)
	}
	w.equal("events of refused requests", len(w.TakeEvents()), 0)
}

func TestListsArePagedNewestFirst(t *testing.T) {
	w := newWorld(t, fakestripe.Config{})
	var want, got []string
	for range 25 {
		want = append([]string{w.customer()}, want...)
		w.wait(time.Second)
	}
	var cursors []string
	w.OnRequest(func(_, _ string, form url.Values) { cursors = append(cursors, form.Get("starting_after")) })
	rows := w.api.Customers.List(nil)
	for rows.Next() {
		got = append(got, rows.Customer().ID)
	}
	w.ok(rows.Err())
	w.equal("customers", got, want)
	w.equal("cursors", cursors, []string{"", want[9], want[19]})
	w.equal("first id", want[24], "cus_00000001")

	recent := w.api.Customers.List(&stripe.CustomerListParams{CreatedRange: &stripe.RangeQueryParams{GreaterThanOrEqual: w.now.Load() - 10}}).CustomerList()
	w.equal("a page that is just full", fmt.Sprint(len(recent.Data), recent.HasMore), "10 false")
	w.refused(w.api.Customers.List(&stripe.CustomerListParams{ListParams: stripe.ListParams{Limit: stripe.Int64(101)}}).Err(), 400, "limit")
}

func TestIdempotencyKeys(t *testing.T) {
	w := newWorld(t, fakestripe.Config{})
	customer, method := w.cardholder(fakestripe.GoodCard)
	pay := func(key string, amount int64) (*stripe.PaymentIntent, error) {
		params := offSession(customer, method, amount)
		params.SetIdempotencyKey(key)
		return w.api.PaymentIntents.New(params)
	}
	var racers sync.WaitGroup
	for range 8 {
		racers.Go(func() { must(pay("a", 500)) })
	}
	racers.Wait()
	w.equal("replay", must(pay("a", 500)).LastResponse.Header.Get("Idempotent-Replayed"), "true")
	w.refused(errorOf(pay("a", 600)), 400, "idempotency_error")

	w.SetCards(customer, fakestripe.DeclinedCard)
	w.refused(errorOf(pay("b", 700)), 402, "card_declined")
	w.SetCards(customer, fakestripe.GoodCard)
	w.wait(day - time.Second)
	w.refused(errorOf(pay("b", 700)), 402, "card_declined")
	w.equal("paid", w.amountsPaid(), []int64{500})

	w.wait(time.Second)
	must(pay("a", 500))
	w.equal("paid once the key is forgotten", w.amountsPaid(), []int64{500, 500})

	product := &stripe.ProductParams{Params: stripe.Params{IdempotencyKey: new("c")}}
	w.refused(errorOf(w.api.Products.New(product)), 400, "parameter_missing")
	product.Name = new("Plan")
	w.ok(errorOf(w.api.Products.New(product)))
}

func TestFaults(t *testing.T) {
	for _, test := range []struct {
		fault                 fakestripe.Fault
		paid, paidAfterResend int
		resendFails           bool
	}{
		{fakestripe.Fault{Status: 500}, 0, 0, true},
		{fakestripe.Fault{Status: 500, AfterActing: true}, 1, 1, true},
		{fakestripe.Fault{Status: 429}, 0, 1, false},
		{fakestripe.Fault{Status: 502, AfterActing: true}, 1, 1, false},
		{fakestripe.Fault{Drop: true}, 0, 1, false},
		{fakestripe.Fault{Drop: true, AfterActing: true}, 1, 1, false},
	} {
		t.Run(fmt.Sprintf("%+v", test.fault), func(t *testing.T) {
			w := newWorld(t, fakestripe.Config{})
			customer, method := w.cardholder(fakestripe.GoodCard)
			params := offSession(customer, method, 500)
			params.SetIdempotencyKey("key")
			w.SetFaults(func(*http.Request) fakestripe.Fault {
				w.Tick() // It would deadlock if the lock were held.
				return test.fault
			})
			if _, err := w.api.PaymentIntents.New(params); test.fault.Drop {
				w.equal("failed", err != nil, true)
			} else {
				w.refused(err, test.fault.Status, "Injected")
			}
			w.equal("payments", len(w.Payments()), test.paid)
			w.SetFaults(nil)
			w.equal("the resend fails", errorOf(w.api.PaymentIntents.New(params)) != nil, test.resendFails)
			w.equal("payments after it", len(w.Payments()), test.paidAfterResend)
		})
	}
}

func TestProductsAndPrices(t *testing.T) {
	w := newWorld(t, fakestripe.Config{})
	product := &stripe.ProductParams{ID: new("pro"), Name: new("Pro"), Metadata: map[string]string{"a": "1", "b": "2"}}
	must(w.api.Products.New(product))
	w.refused(errorOf(w.api.Products.New(product)), 400, "resource_already_exists")
	changed := must(w.api.Products.Update("pro", &stripe.ProductParams{Metadata: map[string]string{"a": "", "c": "3"}}))
	w.equal("metadata", changed.Metadata, map[string]string{"b": "2", "c": "3"})

	price := &stripe.PriceParams{Product: new("pro"), Currency: new("usd"), UnitAmount: stripe.Int64(900), LookupKey: new("key")}
	must(w.api.Prices.New(price))
	w.refused(errorOf(w.api.Prices.New(price)), 400, "lookup key")
	price.TransferLookupKey = new(true)
	heir := must(w.api.Prices.New(price))
	found := w.api.Prices.List(&stripe.PriceListParams{LookupKeys: []*string{new("key")}, Expand: []*string{new("data.product")}}).PriceList().Data
	w.equal("found", []any{len(found), found[0].ID, found[0].Product.Name}, []any{1, heir.ID, "Pro"})
}

func BenchmarkChargeAndRead(b *testing.B) {
	w := newWorld(b, fakestripe.Config{})
	customer, method := w.cardholder(fakestripe.GoodCard)
	for b.Loop() {
		intent := must(w.api.PaymentIntents.New(offSession(customer, method, 500)))
		must(w.api.PaymentIntents.Get(intent.ID, &stripe.PaymentIntentParams{Expand: []*string{new("latest_charge")}}))
		w.TakeEvents()
	}
}
