package gateway

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"time"
	"unicode/utf8"

	"farebox/billing/accounts"
	"farebox/billing/catalog"
	"farebox/billing/notify/webhooks"
	"farebox/models"
	"farebox/web/webhookjson"
)

const webhookCallTimeout = 10 * time.Second

// manageWebhooks stands in for the upstream, as answerItself does. What the use case refuses is a refusal like any other.
func (c *call) manageWebhooks() *refusal {
	ctx, cancel := context.WithTimeout(c.exchange.ctx, webhookCallTimeout)
	defer cancel()
	status, answer, err := c.callWebhooks(ctx)
	if err != nil {
		return c.webhookRefusal(err)
	}
	var body bytes.Buffer
	encoder := json.NewEncoder(&body)
	encoder.SetEscapeHTML(false)
	if err := encoder.Encode(answer); err != nil {
		return unavailable(err)
	}
	c.answerWith(status, body.Bytes())
	return nil
}

func (c *call) callWebhooks(ctx context.Context) (status int, answer any, err error) {
	account := c.account()
	actor := accounts.Actor{Channel: models.ByKey, IP: c.client.String(), KeyAccount: account, DisplayKey: c.credential.Caller.DisplayKey}
	id, _ := models.ParseID(c.params[catalog.WebhookID]) // one that is malformed is zero, which names no endpoint
	switch c.operation.Webhook {
	case catalog.WebhookSubscribe:
		input, err := readSubscription(c.requestBody.bytes())
		if err != nil {
			return 0, nil, err
		}
		// The ledger's claim comes free if this node dies before it settles, and the retry must not add a second endpoint.
		input.Once = first(c.r.Header, "Idempotency-Key")
		created, err := c.Webhooks.Create(ctx, actor, account, input)
		return http.StatusCreated, webhookjson.WithSecret(created), err
	case catalog.WebhookGet:
		endpoint, err := c.Webhooks.Get(ctx, actor, account, id)
		return http.StatusOK, webhookjson.EndpointOf(endpoint), err
	case catalog.WebhookDelete:
		return http.StatusOK, deletedJSON{id, true}, c.Webhooks.Delete(ctx, actor, account, id)
	case catalog.WebhookTest:
		delivery, err := c.Webhooks.SendTest(ctx, actor, account, id)
		return http.StatusAccepted, webhookjson.DeliveryOf(delivery), err
	default:
		endpoints, err := c.Webhooks.List(ctx, actor, account)
		list := endpointsJSON{make([]webhookjson.Endpoint, len(endpoints))}
		for i, endpoint := range endpoints {
			list.Data[i] = webhookjson.EndpointOf(endpoint)
		}
		return http.StatusOK, list, err
	}
}

type endpointsJSON struct {
	Data []webhookjson.Endpoint `json:"data"`
}

type deletedJSON struct {
	ID      models.ID `json:"id"`
	Deleted bool      `json:"deleted"`
}

// readSubscription refuses an unknown field, since a misspelt "events" would subscribe to everything.
func readSubscription(body []byte) (webhooks.NewEndpoint, error) {
	var given struct {
		URL         string   `json:"url"`
		Events      []string `json:"events"`
		Description string   `json:"description"`
	}
	body = bytes.TrimPrefix(body, []byte("\uFEFF"))
	decoder := json.NewDecoder(bytes.NewReader(body))
	decoder.DisallowUnknownFields()
	if !utf8.Valid(body) || !json.Valid(body) || decoder.Decode(&given) != nil {
		return webhooks.NewEndpoint{}, models.Errorf(models.Invalid,
			`The body must be a JSON object with "url", and optionally "events", a list of strings, and "description". It can have no other field.`)
	}
	return webhooks.NewEndpoint{URL: given.URL, Types: given.Events, Description: given.Description}, nil
}

func (c *call) webhookRefusal(err error) *refusal {
	refused, ok := errors.AsType[*models.Error](err)
	if !ok {
		return unavailable(err)
	}
	var code string
	switch {
	case refused.Code == models.Invalid:
		code = catalog.CodeWebhookInvalid
	case refused.Code == models.NotFound:
		code = catalog.CodeWebhookNotFound
	case refused.Code == models.Throttled:
		code = catalog.CodeTooManyTestSends
	case errors.Is(err, webhooks.ErrTooMany):
		code = catalog.CodeTooManyWebhooks
	case errors.Is(err, webhooks.ErrSwitchedOff):
		code = catalog.CodeWebhookDisabled
	default: // the account has just been closed
		return refuseFor(catalog.CodeKeyRevoked).withoutBalance()
	}
	c.withdraw()
	r := refuse(code, refused.Message)
	r.RetryAfter = refused.RetryAfter
	return r
}

// seal encrypts an answer that has an endpoint's secret, before it is stored for a replay.
func (c *call) seal(s *storedAnswer) {
	if c.operation.Webhook == catalog.WebhookSubscribe {
		s.header.Set(noteSealed, "true")
		s.body = c.Webhooks.Secret.Cipher("stored answer", c.account().String()).Seal(nil, nil, s.body, nil)
	}
}

func (c *call) unseal(s *storedAnswer) (err error) {
	if s.header.Get(noteSealed) != "" {
		s.header.Del(noteSealed)
		s.body, err = c.Webhooks.Secret.Cipher("stored answer", c.account().String()).Open(nil, nil, s.body, nil)
	}
	return err
}
