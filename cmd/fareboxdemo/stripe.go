package main

import (
	"context"
	"crypto/rand"
	"errors"
	"time"

	"farebox/billing/payments"
	"farebox/billing/payments/fakestripe"
	"farebox/models"
)

const stripeEventInterval = 250 * time.Millisecond

func (d *demo) serveStripe() error {
	key := "sk_test_" + rand.Text()
	d.stripe = fakestripe.New(fakestripe.Config{SecretKey: key, Clock: d.clock.Now, SettlesAfter: 30 * time.Second, Announcement: notice})
	address, err := d.serve(d.stripe)
	if err != nil {
		return err
	}
	d.stripe.SetURL(address.String())
	d.config.Stripe = &payments.Settings{SecretKey: key, APIURL: address}
	return nil
}

// deliverStripeEvents posts the fake's events to the node's webhook, since it sends none by itself.
func (d *demo) deliverStripeEvents(ctx context.Context) {
	models.Poll(ctx, stripeEventInterval, d.logger, "the fake Stripe's events", func(ctx context.Context) (err error) {
		for _, event := range d.stripe.TakeEvents() {
			err = errors.Join(err, d.stripe.Deliver(ctx, event))
		}
		return err
	})
}
