package payments

import (
	"context"
	"encoding/base64"
	"encoding/json"
	"errors"
	"slices"
	"strings"

	"github.com/stripe/stripe-go/v76"
	"github.com/stripe/stripe-go/v76/webhook"

	"farebox/models"
)

const (
	// WebhookPath takes Stripe's events.
	WebhookPath = "/stripe/webhook"
	// MaxEventBytes is far above any event that Stripe sends.
	MaxEventBytes = 1 << 20
)

// eventTypes leave out invoice.created, whose failed delivery would delay the invoice.
func eventTypes() []string {
	return strings.Fields(`checkout.session.completed checkout.session.expired
		checkout.session.async_payment_succeeded checkout.session.async_payment_failed
		payment_intent.succeeded payment_intent.payment_failed customer.updated
		customer.subscription.updated customer.subscription.deleted customer.subscription.paused customer.subscription.resumed
		invoice.paid invoice.payment_failed invoice.payment_action_required invoice.voided invoice.marked_uncollectible
		charge.refunded charge.refund.updated refund.created refund.updated
		charge.dispute.created charge.dispute.updated charge.dispute.closed charge.dispute.funds_withdrawn charge.dispute.funds_reinstated`)
}

// reference is an id, which an event may give as text, as an object or as null.
type reference string

func (r *reference) UnmarshalJSON(text []byte) error {
	var object struct{ ID string }
	if json.Unmarshal(text, &object.ID) != nil {
		_ = json.Unmarshal(text, &object) // anything else names nothing
	}
	*r = reference(models.Storable(object.ID, 255))
	return nil
}

// event is all that is read of one. The rest differs among API versions, and the SDK would misread it silently.
type event struct {
	ID, Type reference
	Livemode bool
	Data     struct {
		Object struct {
			ID, Object, Customer, Charge reference
			Intent                       reference `json:"payment_intent"`
		}
	}
}

// TakeEvent verifies an event and stores it as a job. Its error is Invalid unless the event should be sent again.
func (s *Service) TakeEvent(ctx context.Context, body []byte, signature string) error {
	secrets, err := s.webhookSecrets(ctx)
	if err != nil {
		return err
	}
	if len(secrets) == 0 {
		return models.Errorf(models.Invalid, "No webhook secret is set. Run `farebox stripe setup`.")
	}
	if !slices.ContainsFunc(secrets, func(secret string) bool { return webhook.ValidatePayload(body, signature, secret) == nil }) {
		return models.Errorf(models.Invalid, "The signature is wrong, or more than five minutes old.")
	}
	var sent event
	switch err := json.Unmarshal(body, &sent); {
	case err != nil || sent.ID == "":
		return models.Errorf(models.Invalid, "The body is not an event.")
	case sent.Livemode == s.IsTestMode:
		return models.Errorf(models.Invalid, "The event is not of the secret key's mode.")
	case !slices.Contains(eventTypes(), string(sent.Type)):
		return nil
	}
	object := sent.Data.Object
	job := models.StripeEventJob{Event: string(sent.ID), Type: string(sent.Type), Object: string(object.ID), Customer: string(object.Customer)}
	switch object.Object {
	case "customer":
		job.Customer = job.Object
	case "charge":
		job.Intent, job.Charge = string(object.Intent), job.Object
	case "refund", "dispute":
		job.Intent, job.Charge = string(object.Intent), string(object.Charge)
	}
	return s.DB.Write(ctx, func(tx *models.Tx) error { return tx.Enqueue(job) })
}

// webhookSecrets has no empty one, which the SDK would accept.
func (s *Service) webhookSecrets(ctx context.Context) ([]string, error) {
	stored, err := s.storedWebhook(ctx)
	return slices.DeleteFunc(append(slices.Clone(s.WebhookSecrets), stored.Secret), func(secret string) bool { return strings.TrimSpace(secret) == "" }), err
}

type storedWebhook struct{ Endpoint, Secret string }

// storedWebhook is zero if there is none, or if it was sealed with another secret key.
func (s *Service) storedWebhook(ctx context.Context) (stored storedWebhook, err error) {
	text, err := models.SettingWebhookSecret.Get(s.DB.Read(ctx))
	sealed, _ := base64.StdEncoding.DecodeString(text)
	plain, _ := s.Secret.Cipher("stripe", "webhook").Open(nil, nil, sealed, nil)
	stored.Endpoint, stored.Secret, _ = strings.Cut(string(plain), " ")
	return stored, err
}

func (s *Service) storeWebhook(ctx context.Context, made storedWebhook) error {
	sealed := s.Secret.Cipher("stripe", "webhook").Seal(nil, nil, []byte(made.Endpoint+" "+made.Secret), nil)
	return s.DB.Write(ctx, func(tx *models.Tx) error {
		return models.SettingWebhookSecret.Set(tx, base64.StdEncoding.EncodeToString(sealed))
	})
}

// HandleEvent gives a turn to the account that an event is about. One about another's objects is ignored.
func (s *Service) HandleEvent(ctx context.Context, job models.StripeEventJob) error {
	if job.Intent == "" && job.Charge != "" { // as in old API versions
		charge, err := s.api.Charges.Get(job.Charge, &stripe.ChargeParams{Params: within(ctx)})
		if err != nil && refusalIn(err).Code != stripe.ErrorCodeResourceMissing {
			return failed("read a charge", err)
		}
		if err == nil && charge.PaymentIntent != nil {
			job.Intent = charge.PaymentIntent.ID
		}
	}
	accounts, err := s.nudge(ctx, "intent_id = ?", job.Intent)
	if err == nil && len(accounts) == 0 && job.Customer != "" {
		err = s.DB.Read(ctx).Raw("SELECT account_id FROM customers WHERE stripe_id = ? AND stripe_id <> ''", job.Customer).Scan(&accounts).Error
	}
	for _, each := range accounts {
		err = errors.Join(err, s.take(ctx, each.AccountID, func(t *turn) error {
			if job.Type == "customer.updated" {
				if _, err := t.card(); err != nil {
					return err
				}
			}
			return t.converge()
		}))
	}
	return err
}

type accountRow struct{ AccountID models.ID }

// nudge asks for a look at some payments' refunds and disputes, and returns their accounts.
func (s *Service) nudge(ctx context.Context, where string, arg any) (accounts []accountRow, err error) {
	err = s.DB.Read(ctx).Raw(`WITH nudged AS (UPDATE payments SET nudges = nudges + 1 WHERE intent_id <> '' AND `+where+` RETURNING account_id)
		SELECT DISTINCT account_id FROM nudged`, arg).Scan(&accounts).Error
	return accounts, err
}
