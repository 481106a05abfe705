package catalog

import (
	"cmp"
	"net/http"
	"slices"
)

const maxWebhookBody = 32 << 10

// WebhookCall is what an operation does to its caller's webhook endpoints.
type WebhookCall string

// The calls.
const (
	WebhookSubscribe WebhookCall = "subscribe"
	WebhookList      WebhookCall = "list"
	WebhookGet       WebhookCall = "get"
	WebhookDelete    WebhookCall = "delete"
	WebhookTest      WebhookCall = "test"
)

// WebhookID is the path parameter that names an endpoint.
const WebhookID = "id"

// NamesEndpoint reports whether the call is about the one endpoint in its path.
func (w WebhookCall) NamesEndpoint() bool {
	return w == WebhookGet || w == WebhookDelete || w == WebhookTest
}

// Changes reports whether the call does more than read.
func (w WebhookCall) Changes() bool {
	return w == WebhookSubscribe || w == WebhookDelete || w == WebhookTest
}

// IsBuiltIn reports whether Farebox answers the operation, so that the upstream never sees it.
func (o *Operation) IsBuiltIn() bool { return o.Answer != nil || o.Webhook != "" }

// HasWebhooks reports whether webhooks are a part of the API.
func (c *Catalog) HasWebhooks() bool {
	return len(c.Events) > 0 || slices.ContainsFunc(c.Operations, func(o *Operation) bool { return o.Webhook != "" })
}

func (c *Catalog) readWebhookCall(f *fields, o *Operation) {
	given := f.get("webhooks")
	calls := oneOf(string(WebhookSubscribe), string(WebhookList), string(WebhookGet), string(WebhookDelete), string(WebhookTest))
	if !scalar(f.decoder, given, (*string)(&o.Webhook), calls) {
		return
	}
	if o.Answer != nil {
		f.problems.add(given.keyLine, "a webhook call has an answer of its own", "Remove answer.")
	}
	if o.Cache != 0 {
		f.problems.add(given.keyLine, "a webhook call gives live values, so it cannot be cached", "Remove cache.")
	}
	if o.Public {
		f.problems.add(given.keyLine, "a public operation has no account whose webhooks it could manage", "Remove public.")
	}
	for _, route := range o.Routes {
		if o.Webhook.NamesEndpoint() && !slices.Contains(parameterNames(route.segments), WebhookID) {
			f.problems.add(route.line, quoted(route.String())+" does not say which endpoint is meant", "Put {id} in its path.")
		}
		if o.Webhook.Changes() && slices.Contains([]string{http.MethodGet, http.MethodHead, AnyMethod}, route.Method) {
			f.problems.add(route.line, quoted(route.String())+" would let a GET or HEAD change something", "Use a method such as POST or DELETE.")
		}
	}
	o.MaxBody = min(o.MaxBody, maxWebhookBody)
	c.describeWebhookCall(o)
}

// describeWebhookCall fills in what the file leaves out.
func (c *Catalog) describeWebhookCall(o *Operation) {
	words := map[WebhookCall][2]string{
		WebhookSubscribe: {"Add a webhook endpoint", "Events are sent to the URL from now on. The answer has the endpoint's `id`, and the `secret` that signs its deliveries."},
		WebhookList:      {"List your webhook endpoints", "The answer has them all in `data`, newest first, without their secrets."},
		WebhookGet:       {"Get a webhook endpoint", "The answer has its URL and events, and says whether it is `enabled` or failing."},
		WebhookDelete:    {"Delete a webhook endpoint", "Nothing more is sent to it, not even the deliveries that are waiting."},
		WebhookTest:      {"Send a test event", "One `webhook.test` event is sent to the endpoint in a moment, with no retry. The answer has its `event_id`."},
	}[o.Webhook]
	o.Summary, o.Description = cmp.Or(o.Summary, words[0]), cmp.Or(o.Description, words[1])
	if id := o.Parameter(InPath, WebhookID); id != nil && o.Webhook.NamesEndpoint() {
		id.Description = cmp.Or(id.Description, "The endpoint's id.")
		id.Example = cmp.Or(id.Example, "01JQ8Z5X7K3M9T2V4W6Y8B0C1D")
	}
	if o.Webhook != WebhookSubscribe || o.RequestBody != nil {
		return
	}
	event := "balance.low"
	if len(c.Events) > 0 {
		event = c.Events[0].Name
	}
	o.RequestBody = &RequestBody{
		ContentType: "application/json",
		Description: "`url` is required, and must be a public http or https address. `events` lists the types to send: leave it out for all. `description` is an optional note.",
		Example:     "{\n  \"url\": \"https://example.com/webhooks\",\n  \"events\": [\"" + event + "\"]\n}",
	}
}
