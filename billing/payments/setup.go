package payments

import (
	"context"
	"errors"
	"fmt"
	"net"
	"slices"

	"github.com/stripe/stripe-go/v76"

	"farebox/billing/ledger"
	"farebox/models"
)

// Setup makes what Farebox needs at Stripe, or puts it right, and says what it did. It can be run again safely.
func (s *Service) Setup(ctx context.Context, say func(string)) error {
	done, err := s.ensureEndpoint(ctx)
	if err != nil {
		return err
	}
	say(done)
	_, isNew, err := s.ensurePortal(ctx)
	if err != nil {
		return err
	}
	say(map[bool]string{true: "Configured the Billing Portal.", false: "The Billing Portal is configured."}[isNew])
	count := 0
	for _, plan := range s.Catalogs.Current().Plans {
		if !plan.IsSold() {
			continue
		}
		for _, item := range partsOf(listedDeal(plan, min(1, ledger.MaxBlocks(plan)))) {
			if _, err := s.priceOf(ctx, item); err != nil {
				return err
			}
			count++
		}
	}
	say(fmt.Sprintf("Monthly prices in place: %d. New ones are made as the catalog needs them.", count))
	return nil
}

func (s *Service) webhookURL() string { return s.PublicURL.String() + WebhookPath }

// isReachable reports whether Stripe could send to us. A test server that stands in for it can.
func (s *Service) isReachable() bool {
	host := s.PublicURL.Hostname()
	return s.APIURL != nil || host != "localhost" && !net.ParseIP(host).IsLoopback() && !net.ParseIP(host).IsPrivate()
}

func (s *Service) ourEndpoints(ctx context.Context) ([]*stripe.WebhookEndpoint, error) {
	all, err := gather[stripe.WebhookEndpoint]("list the webhook endpoints", s.api.WebhookEndpoints.List(&stripe.WebhookEndpointListParams{ListParams: listWithin(ctx)}).Iter)
	return slices.DeleteFunc(all, func(each *stripe.WebhookEndpoint) bool { return !s.isOurs(each.Metadata) }), err
}

// ensureEndpoint replaces one whose secret we do not have, since Stripe gives that only once.
func (s *Service) ensureEndpoint(ctx context.Context) (string, error) {
	if !s.isReachable() {
		return "Made no webhook endpoint, since Stripe cannot reach " + s.PublicURL.String() + ". Payments arrive by reconciliation, or set --public-url and run this again.", nil
	}
	endpoints, err := s.ourEndpoints(ctx)
	if err != nil {
		return "", err
	}
	stored, err := s.storedWebhook(ctx)
	if err != nil {
		return "", err
	}
	params, kept := &stripe.WebhookEndpointParams{Params: within(ctx), URL: new(s.webhookURL()), EnabledEvents: stripe.StringSlice(eventTypes())}, false
	for _, endpoint := range endpoints {
		if endpoint.ID == stored.Endpoint {
			update := *params
			update.Disabled, kept = new(false), true
			_, err = s.api.WebhookEndpoints.Update(endpoint.ID, &update)
		} else {
			_, err = s.api.WebhookEndpoints.Del(endpoint.ID, &stripe.WebhookEndpointParams{Params: within(ctx)})
		}
		if err != nil {
			return "", failed("update the webhook endpoint", err)
		}
	}
	if kept {
		return "The webhook endpoint is in place at " + s.webhookURL() + ".", nil
	}
	params.APIVersion, params.Description, params.Metadata = new(stripe.APIVersion), new("Farebox"), s.marked()
	made, err := s.api.WebhookEndpoints.New(params)
	if err != nil {
		return "", failed("make the webhook endpoint", err)
	}
	return "Made the webhook endpoint " + s.webhookURL() + ", and stored its secret.", s.storeWebhook(ctx, storedWebhook{Endpoint: made.ID, Secret: made.Secret})
}

// GoLive forgets all that was done with a test key, so that a live one can be used. Credits and
// plans that test payments bought stay, and the plans end with the month.
func GoLive(ctx context.Context, settings Settings, db *models.DB, books *ledger.Ledger) error {
	if mode, _ := settings.Mode(); mode != "live" {
		return errors.New("--go-live needs a live key")
	}
	return db.Write(ctx, func(tx *models.Tx) error {
		if mode, err := models.SettingStripeMode.Get(tx.DB); err != nil || mode != "test" {
			return err
		}
		var customers []models.Customer
		if err := tx.Select("account_id").Find(&customers).Error; err != nil {
			return err
		}
		ids := make([]models.ID, len(customers))
		for i, customer := range customers {
			ids[i] = customer.AccountID
		}
		_, err := books.UpdateAll(tx, ids, func(book *ledger.Book) error {
			book.Purchase = ledger.Purchase{IsBought: book.IsBought}
			return nil
		})
		if err != nil {
			return err
		}
		for _, statement := range []string{"DELETE FROM payments", "DELETE FROM customers", `DELETE FROM settings WHERE name LIKE 'stripe\_%'`} {
			if err := tx.Exec(statement).Error; err != nil {
				return err
			}
		}
		return nil
	})
}
