package public

import (
	"bytes"
	"encoding/json"
	"fmt"
	"net/url"
	"time"

	"farebox/billing/catalog"
	"farebox/billing/notify/webhooks"
	"farebox/models"
	"farebox/views"
	"farebox/views/ui"
)

// webhooksDoc is nil unless the catalog makes webhooks a part of the API.
func webhooksDoc(api *catalog.Catalog, now time.Time) *views.WebhooksDoc {
	if !api.HasWebhooks() {
		return nil
	}
	types := webhooks.Types(api)
	doc := views.WebhooksDoc{Request: exampleDelivery(types[0].Name, now), Verifiers: verifiers()}
	for _, kind := range types {
		doc.Types = append(doc.Types, views.EventTypeDoc{Name: string(kind.Name), Summary: kind.Summary})
	}
	for _, operation := range api.Operations {
		if operation.Webhook == catalog.WebhookSubscribe {
			doc.Subscribe = ui.Link{Label: operation.Name, URL: "/docs?" + operationParam + "=" + url.QueryEscape(operation.Name)}
			break
		}
	}
	return &doc
}

func exampleDelivery(kind models.EventType, now time.Time) string {
	now = now.Truncate(time.Second)
	letter := webhooks.Letter{Delivery: models.Delivery{EventID: models.FirstID(now), AccountID: models.FirstID(now.AddDate(0, -1, 0)), CreatedAt: now, Type: kind}}
	var body bytes.Buffer
	_ = json.Indent(&body, letter.Payload(), "", "  ") // it was written as JSON
	return fmt.Sprintf("webhook-id: %s\nwebhook-timestamp: %d\nwebhook-signature: v1,...\n\n%s", letter.EventID, now.Unix(), &body)
}

// verifiers has the languages of the other samples, so that one choice switches them all.
func verifiers() []ui.Sample {
	return []ui.Sample{
		{Language: "curl", Label: "Shell", Code: `# Prints what must follow "v1," in webhook-signature.
KEY=$(printf %s "${WEBHOOK_SECRET#whsec_}" | base64 -d | od -An -v -tx1 | tr -d ' \n')
printf %s "$ID.$TIMESTAMP.$BODY" |
  openssl dgst -sha256 -mac HMAC -macopt "hexkey:$KEY" -binary | base64`},
		{Language: "javascript", Label: "JavaScript", Code: `import { Webhook } from "standardwebhooks";

const webhook = new Webhook(process.env.WEBHOOK_SECRET);
const event = webhook.verify(rawBody, headers); // or throws`},
		{Language: "python", Label: "Python", Code: `import os
from standardwebhooks.webhooks import Webhook

webhook = Webhook(os.environ["WEBHOOK_SECRET"])
event = webhook.verify(raw_body, headers)  # or raises`},
		{Language: "go", Label: "Go", Code: `import standardwebhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"

webhook, err := standardwebhooks.NewWebhook(os.Getenv("WEBHOOK_SECRET"))
if err == nil {
	err = webhook.Verify(rawBody, r.Header)
}`},
	}
}
