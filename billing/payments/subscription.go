package payments

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/stripe/stripe-go/v76"

	"farebox/models"
)

// noProration is sent with every change: a subscription only renews, and anything sooner is an order.
const noProration = "none"

// isLive is false for the two statuses that are final. Whichever of the other six a
// subscription has, its invoices and our own grace decide what the account gets.
func isLive(subscription *stripe.Subscription) bool {
	return subscription.Status != stripe.SubscriptionStatusCanceled && subscription.Status != stripe.SubscriptionStatusIncompleteExpired
}

// followSubscription reads what Stripe has billed, gives the account that, and tells Stripe what to bill next.
func (t *turn) followSubscription() error {
	if t.customer.Wished == 0 {
		return nil
	}
	all, err := gather[stripe.Subscription]("list the subscriptions", t.api.Subscriptions.List(&stripe.SubscriptionListParams{
		ListParams: listWithin(t.ctx), Customer: &t.customer.StripeID, Status: new("all"),
	}).Iter)
	if err != nil {
		return err
	}
	all = slices.DeleteFunc(all, func(each *stripe.Subscription) bool { return !t.isOurs(each.Metadata) })
	current, err := t.keepOne(all)
	if err != nil {
		return err
	}
	if err := t.write(func(change) error { t.adopt(current); return nil }); err != nil {
		return err
	}
	if err := t.followRenewals(all); err != nil {
		return err
	}
	if err := t.write(t.applyPlan); err != nil {
		return err
	}
	return t.push(current, len(all))
}

// keepOne returns the live subscription, or nil. A second can come only from a request that was answered late, and is cancelled.
func (t *turn) keepOne(all []*stripe.Subscription) (kept *stripe.Subscription, err error) {
	for _, subscription := range slices.Backward(all) {
		if isLive(subscription) && kept == nil {
			kept = subscription
		} else if isLive(subscription) {
			err = errors.Join(err, t.cancel(subscription))
		}
	}
	return kept, err
}

func (t *turn) cancel(subscription *stripe.Subscription) error {
	_, err := t.api.Subscriptions.Cancel(subscription.ID, &stripe.SubscriptionCancelParams{Params: within(t.ctx)})
	return failed("cancel the subscription", err)
}

// adopt takes over what was done at Stripe, unless the customer has asked for something since.
func (t *turn) adopt(current *stripe.Subscription) {
	customer := &t.customer
	if customer.Wished == customer.Synced {
		var billed models.Deal
		if current != nil && !current.CancelAtPeriodEnd {
			billed = t.dealOf(current)
		}
		if billed.Plan == customer.Plan && billed.Blocks == 0 {
			billed.BlockPrice = customer.BlockPrice // which no item shows
		}
		if billed != customer.Deal {
			customer.Wish(billed, t.month)
			customer.Synced = customer.Wished
		}
	}
	if current == nil && customer.SubscriptionID != "" {
		customer.Attempt++
		if customer.Plan == "" && t.terms.CancelsAtOnce && t.wants(t.month) && t.paid() != nil {
			customer.Forfeits = t.month
		}
	}
	t.noteSubscription(current)
}

func (t *turn) noteSubscription(current *stripe.Subscription) {
	if t.customer.SubscriptionID, t.customer.BillsFrom = "", 0; current != nil {
		t.customer.SubscriptionID, t.customer.BillsFrom = current.ID, models.MonthOf(time.Unix(current.BillingCycleAnchor, 0))
	}
}

func (t *turn) dealOf(subscription *stripe.Subscription) (deal models.Deal) {
	for _, item := range subscription.Items.Data {
		t.addTo(&deal, item.Price, item.Quantity)
	}
	return deal
}

// push makes Stripe bill what the customer wants. Earlier counts the subscriptions that they have ever had there.
func (t *turn) push(current *stripe.Subscription, earlier int) (err error) {
	wished, deal, endsNow := t.customer.Wished, t.customer.Deal, t.endsNow()
	switch {
	case current != nil && endsNow:
		current, err = nil, t.cancel(current)
	case wished == t.customer.Synced:
		return nil
	case current != nil && current.CurrentPeriodEnd <= t.month.Start().Unix():
		return nil // Stripe has yet to bill the month that we have opened, and would bill it as changed
	case current != nil:
		if current, err = t.alter(current, deal); err == nil && current.CurrentPeriodStart >= t.month.End().Unix() {
			return nil // Stripe had billed next month already, so that must not open as changed
		}
	case deal.Plan != "":
		current, err = t.subscribe(deal, earlier)
	}
	if err != nil {
		return err
	}
	return t.write(func(c change) error {
		if t.customer.Synced = wished; current == nil {
			t.customer.Attempt++
		}
		t.noteSubscription(current)
		return t.applyPlan(c)
	})
}

// endsNow reports whether a subscription that is not wanted has nothing left to collect.
// Cancelling one at Stripe also stops the collection of its invoices.
func (t *turn) endsNow() bool {
	if t.customer.Plan != "" {
		return false
	}
	if t.awaitsRenewal() {
		// An admin may forgive an allowance that came ahead of its payment. Its owner cannot, by closing the account.
		isOwed := t.account.ClosedAt != nil && t.openedAhead(t.month)
		return t.customer.IsOverridden && t.customer.Forfeits == t.month && !isOwed || !t.DB.Now().Before(t.graceEndsAt())
	}
	return t.paid() == nil || t.customer.Forfeits == t.month || !t.wants(t.month)
}

func (t *turn) subscribe(deal models.Deal, earlier int) (*stripe.Subscription, error) {
	anchor := models.MonthOf(t.DB.Now()).End().Unix()
	params := &stripe.SubscriptionParams{
		Params: within(t.ctx), Customer: &t.customer.StripeID, BillingCycleAnchor: &anchor, ProrationBehavior: new(noProration),
		Metadata: t.marked(accountKey, t.account.ID.String()),
	}
	// A restore turns our own counts back, so the key also has what Stripe knows.
	params.SetIdempotencyKey(fmt.Sprintf("%s-subscribe-%d-%d-%d-%d", t.customer.StripeID, earlier, anchor, t.customer.Wished, t.customer.Attempt))
	if t.CollectsTax {
		params.AutomaticTax = &stripe.SubscriptionAutomaticTaxParams{Enabled: new(true)}
	}
	var err error
	if params.Items, err = t.itemsFor(deal, nil); err != nil {
		return nil, err
	}
	created, err := t.api.Subscriptions.New(params)
	if isStored(err) {
		return nil, errors.Join(failed("subscribe", err), t.write(func(change) error { t.customer.Attempt++; return nil }))
	}
	return created, failed("subscribe", err)
}

func (t *turn) alter(current *stripe.Subscription, deal models.Deal) (altered *stripe.Subscription, err error) {
	params := &stripe.SubscriptionParams{Params: within(t.ctx), ProrationBehavior: new(noProration), CancelAtPeriodEnd: new(deal.Plan == "")}
	if deal.Plan != "" {
		if params.Items, err = t.itemsFor(deal, current.Items.Data); err != nil {
			return nil, err
		}
	}
	altered, err = t.api.Subscriptions.Update(current.ID, params)
	return altered, failed("change the subscription", err)
}

// itemsFor reuses the items that there are, and deletes those that are left over.
func (t *turn) itemsFor(deal models.Deal, have []*stripe.SubscriptionItem) (items []*stripe.SubscriptionItemsParams, err error) {
	have = slices.DeleteFunc(slices.Clone(have), func(item *stripe.SubscriptionItem) bool { return item.Price == nil || !t.isOurs(item.Price.Metadata) })
	for _, wanted := range partsOf(deal) {
		price, err := t.priceOf(t.ctx, wanted)
		if err != nil {
			return nil, err
		}
		item := &stripe.SubscriptionItemsParams{Price: &price, Quantity: &wanted.quantity}
		if at := slices.IndexFunc(have, func(each *stripe.SubscriptionItem) bool { return each.Price.Metadata[partKey] == wanted.kind }); at >= 0 {
			item.ID = &have[at].ID
			have = slices.Delete(have, at, at+1)
		}
		items = append(items, item)
	}
	for _, spare := range have {
		items = append(items, &stripe.SubscriptionItemsParams{ID: &spare.ID, Deleted: new(true)})
	}
	return items, nil
}
