package fakestripe_test

import (
	"testing"
	"time"

	"github.com/stripe/stripe-go/v76"

	"farebox/billing/payments/fakestripe"
)

func TestAnchors(t *testing.T) {
	w := newWorld(t, fakestripe.Config{})
	params := w.fromMay(fakestripe.GoodCard)
	params.ProrationBehavior = nil
	must(w.api.Subscriptions.New(params))
	w.equal("half a month, at once", w.amountsPaid(), []int64{1500})
	params.BillingCycleAnchor = new(w.now.Load() - 1)
	w.refused(errorOf(w.api.Subscriptions.New(params)), 400, "future")
	params.BillingCycleAnchor = new(date(time.May, 16).Unix() + 1)
	w.refused(errorOf(w.api.Subscriptions.New(params)), 400, "natural billing date")
}

func TestProration(t *testing.T) {
	for _, test := range []struct {
		behavior *string
		price    int64
		paid     []int64
	}{
		{new("none"), 5000, []int64{3000, 3000, 5000}},
		{nil, 5000, []int64{3000, 3000, 6000}},
		{new("always_invoice"), 5000, []int64{3000, 3000, 1000, 5000}},
		{new("always_invoice"), 2000, []int64{3000, 3000, 1500}},
	} {
		w := newWorld(t, fakestripe.Config{})
		sub := must(w.api.Subscriptions.New(w.fromMay(fakestripe.GoodCard)))
		w.goTo(date(time.June, 16))
		must(w.api.Subscriptions.Update(sub.ID, &stripe.SubscriptionParams{
			ProrationBehavior: test.behavior, Items: []*stripe.SubscriptionItemsParams{{ID: &sub.Items.Data[0].ID, Price: w.price(test.price)}},
		}))
		w.goTo(date(time.July, 2))
		w.equal("paid", w.amountsPaid(), test.paid)
	}
}

func TestChangingItems(t *testing.T) {
	w := newWorld(t, fakestripe.Config{})
	sub := must(w.api.Subscriptions.New(w.fromMay(fakestripe.GoodCard)))
	first, block := &sub.Items.Data[0].ID, w.price(100)
	update := func(items ...*stripe.SubscriptionItemsParams) error {
		return errorOf(w.api.Subscriptions.Update(sub.ID, &stripe.SubscriptionParams{ProrationBehavior: new("none"), Items: items}))
	}
	monthly := func(what string, want int64) { t.Helper(); w.equal(what, w.Subscriptions()[0].MonthlyAmount, want) }

	w.ok(update(&stripe.SubscriptionItemsParams{ID: first, Quantity: stripe.Int64(3)}))
	monthly("three", 9000)
	w.ok(update(&stripe.SubscriptionItemsParams{ID: first, Price: w.price(2000)}))
	monthly("a new price resets the quantity", 2000)
	w.refused(update(&stripe.SubscriptionItemsParams{ID: first, Deleted: new(true)}), 400, "from 1 to 20")
	w.ok(update(&stripe.SubscriptionItemsParams{Price: block, Quantity: stripe.Int64(4)}))
	monthly("an item without an id is added", 2400)
	w.refused(update(&stripe.SubscriptionItemsParams{ID: first, Quantity: stripe.Int64(9)}, &stripe.SubscriptionItemsParams{Price: block}), 400, "already uses")
	w.refused(update(&stripe.SubscriptionItemsParams{Price: new("price_none")}), 400, "resource_missing")
	monthly("a refusal changes nothing", 2400)
	w.ok(update(&stripe.SubscriptionItemsParams{ID: first, Deleted: new(true)}))
	monthly("deleted", 400)
}
