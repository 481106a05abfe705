package public

import (
	"bytes"
	"cmp"
	"encoding/json"
	"slices"
	"strings"
	"time"

	"farebox/billing/catalog"
	"farebox/views"
	"farebox/web/describe"
	"farebox/web/gateway"
)

// errors are the refusals that this catalog can give, by the status that its dialect gives them.
func (e example) errors() (listed []views.ErrorDoc) {
	for _, kind := range catalog.RefusalKinds() {
		call := gateway.Example{Facts: e.facts, Hold: e.hold, Message: describe.Refusal(e.api, kind.Code)}
		if kind.Code == catalog.CodePlanRequired {
			call.Facts.Operation = e.operationThat(func(o *catalog.Operation) bool { return o.Plans != nil })
		}
		switch kind.Code {
		case catalog.CodeRateLimited, catalog.CodeQuotaExceeded, catalog.CodeTooManyAddresses:
			for _, limit := range e.limitsThatRefuseWith(kind.Code) {
				call.Limit = e.afterOneCall(limit)
				call.Limit.Remaining, call.Limit.Wait = 0, call.Limit.Reset
				listed = append(listed, e.errorDoc(call, kind.Code))
			}
		default:
			if canRefuseWith(e.api, kind.Code) {
				listed = append(listed, e.errorDoc(call, kind.Code))
			}
		}
	}
	slices.SortStableFunc(listed, func(a, b views.ErrorDoc) int { return cmp.Compare(a.Status, b.Status) })
	return listed
}

func (e example) errorDoc(call gateway.Example, code string) views.ErrorDoc {
	refusal, body := call.Refuse(e.api.Dialect, code)
	var indented bytes.Buffer
	_ = json.Indent(&indented, body, "", "  ") // the gateway wrote it as JSON
	doc := views.ErrorDoc{Cause: code, Status: refusal.Status, Meaning: call.Message, Body: strings.TrimSpace(indented.String())}
	if quoted, _ := json.Marshal(refusal.Code); bytes.Contains(body, quoted) {
		doc.Code = refusal.Code
	}
	if e.api.Dialect.SinglesOut(code, refusal.Limit) {
		doc.Cause += "." + refusal.Limit
		doc.Meaning += " This form is for " + describe.LimitKind(call.Limit.Limit) + "."
	}
	return doc
}

// limitsThatRefuseWith has a limit for each form that the code takes in the dialect.
func (e example) limitsThatRefuseWith(code string) (limits []catalog.Limit) {
	hasPlain := false
	for _, limit := range distinctLimits(e.api) {
		codes := map[catalog.Meter]string{catalog.Quota: catalog.CodeQuotaExceeded, catalog.Addresses: catalog.CodeTooManyAddresses}
		isPlain := !e.api.Dialect.SinglesOut(code, limit.Name)
		if cmp.Or(codes[limit.Meter], catalog.CodeRateLimited) == code && (!isPlain || !hasPlain) {
			limits, hasPlain = append(limits, limit), hasPlain || isPlain
		}
	}
	if limits == nil && code == catalog.CodeRateLimited { // an admin can limit any account
		return []catalog.Limit{{Name: "minute", Meter: catalog.Window, By: catalog.ByKey, Count: 60, Per: time.Minute}}
	}
	return limits
}

func canRefuseWith(api *catalog.Catalog, code string) bool {
	switch code {
	case catalog.CodeAmbiguousParameter, catalog.CodeInvalidParameter:
		return anyOperation(api, func(o *catalog.Operation) bool { return len(o.PriceTerms().Inputs) > 0 })
	case catalog.CodeInvalidJSON:
		return anyOperation(api, func(o *catalog.Operation) bool { return o.PriceTerms().ReadsJSON })
	case catalog.CodeInsufficientCredits, catalog.CodeKeyCapReached:
		return api.IsMetered()
	case catalog.CodeOverageCapReached:
		return api.IsMetered() && anyPlan(api, func(plan *catalog.Plan) bool { return plan.OveragePrice.IsPositive() })
	case catalog.CodePlanHasNoAccess:
		return anyPlan(api, func(plan *catalog.Plan) bool { return !plan.HasAccess })
	case catalog.CodePlanRequired:
		return anyOperation(api, func(o *catalog.Operation) bool { return o.Plans != nil })
	case catalog.CodeIdempotencyRefunded:
		return api.RefuseAfterRefund
	case catalog.CodeWebhookInvalid, catalog.CodeTooManyWebhooks:
		return anyOperation(api, func(o *catalog.Operation) bool { return o.Webhook == catalog.WebhookSubscribe })
	case catalog.CodeWebhookNotFound:
		return anyOperation(api, func(o *catalog.Operation) bool { return o.Webhook.NamesEndpoint() })
	case catalog.CodeWebhookDisabled, catalog.CodeTooManyTestSends:
		return anyOperation(api, func(o *catalog.Operation) bool { return o.Webhook == catalog.WebhookTest })
	}
	return true
}
