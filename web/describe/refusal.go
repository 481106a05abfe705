package describe

import (
	"cmp"

	"farebox/billing/catalog"
)

// Refusal says what one of the gateway's codes means, and what to do about it. The code is Farebox's own, not a dialect's.
func Refusal(api *catalog.Catalog, code string) string {
	many := Unit(api).Many
	return cmp.Or(map[string]string{
		catalog.CodeAmbiguousPath:         "Servers could read the path or the method in different ways. Check for dot segments, doubled slashes, letter case and override headers.",
		catalog.CodeAmbiguousParameter:    "A parameter that sets the price is repeated or spelt another way. Send it once, as the docs spell it.",
		catalog.CodeInvalidParameter:      "A parameter that sets the price is missing, or is not a number of 0 or more.",
		catalog.CodeInvalidJSON:           "The body sets the price, and is not one valid, uncompressed JSON value.",
		catalog.CodeBodyIncomplete:        "The request's body broke off. Send the call again.",
		catalog.CodeInvalidIdempotencyKey: "The Idempotency-Key is empty, repeated or longer than 255 characters.",

		catalog.CodeKeyMissing: "The call has no API key. Send one in the Authorization or X-Api-Key header.",
		catalog.CodeKeyInvalid: "The API key is not known. Check that all of it was copied.",
		catalog.CodeKeyRevoked: "The API key was revoked. Use another, or create one.",
		catalog.CodeKeyExpired: "The API key has expired. Use another, or create one.",

		catalog.CodeInsufficientCredits: "The account has too few " + many + " left for the call. " + howToGetMore(api),
		catalog.CodeOverageCapReached:   "The account has reached its overage cap for the month. Raise the cap on the billing page.",
		catalog.CodeKeyCapReached:       "The key has spent the " + many + " that its daily or monthly cap allows. Wait for the cap to reset, or use another key.",

		catalog.CodeAccountSuspended:    "The account is suspended. Ask support why.",
		catalog.CodePlanHasNoAccess:     "The account's plan has no API access. Choose a plan on the billing page.",
		catalog.CodePlanRequired:        "The account's plan does not include this operation. The pricing page shows which plans do.",
		catalog.CodeOperationNotAllowed: "The key is restricted to other operations. Use a key that may call this one.",
		catalog.CodeAddressNotAllowed:   "The key is restricted to other IP addresses. Call from one of them, or use another key.",

		catalog.CodeNotFound:         "No operation has this path. Compare it with the docs.",
		catalog.CodeMethodNotAllowed: "The path does not take this method. The Allow header lists those that it does.",
		catalog.CodeBodyTooSlow:      "The request's body took too long to arrive. Send the call again.",
		catalog.CodeBodyTooLarge:     "The request's body is larger than the operation takes.",

		catalog.CodeIdempotencyConflict:   "The Idempotency-Key was used for a different request. Give each request its own.",
		catalog.CodeIdempotencyInProgress: "The first call with this Idempotency-Key is still running. Try again with the same one.",
		catalog.CodeIdempotencyRefunded:   "The first call with this Idempotency-Key failed or was refunded. Try again with a new one.",
		catalog.CodeIdempotencyNotStored:  "The first call with this Idempotency-Key went through, but its answer could not be kept. It is not run or charged again.",

		catalog.CodeRateLimited:      "Too many calls came in a short time. Wait, then try again.",
		catalog.CodeQuotaExceeded:    "The month's quota of calls is used up. It resets on the 1st at 00:00 UTC.",
		catalog.CodeTooManyAddresses: "Calls have come from too many IP addresses this month. Those already seen keep working.",

		catalog.CodeWebhookInvalid:   "The webhook's URL, events or description is not valid. The message says what to change.",
		catalog.CodeWebhookNotFound:  "The account has no webhook endpoint with this id. List them to find it.",
		catalog.CodeTooManyWebhooks:  "The account has all the webhook endpoints that it may. Delete one first.",
		catalog.CodeWebhookDisabled:  "The webhook endpoint is switched off. Switch it on in the dashboard.",
		catalog.CodeTooManyTestSends: "The account has sent too many test events this hour. Wait, then try again.",

		catalog.CodeUpstreamFailed:  "The API could not be reached, or broke off its answer. Try again shortly.",
		catalog.CodeUnavailable:     "The service is briefly unavailable. Try again shortly.",
		catalog.CodeOverloaded:      "The service has too many calls at once. Try again shortly.",
		catalog.CodeUpstreamTimeout: "The API did not answer within the operation's time-out. Try again, or ask for less.",
	}[code], "The call was refused ("+code+").")
}

// howToGetMore names only the ways that the catalog has.
func howToGetMore(api *catalog.Catalog) string {
	var withAllowance int
	var hasBlocks bool
	for _, plan := range api.Plans {
		if plan.Credits > 0 {
			withAllowance++
		}
		hasBlocks = hasBlocks || plan.Block != nil
	}
	var ways []string
	if api.CreditPrice.IsPositive() {
		ways = append(ways, "top up")
	}
	if hasBlocks {
		ways = append(ways, "add a block")
	}
	if withAllowance > 1 || withAllowance == 1 && api.DefaultPlan().HasAccess && api.DefaultPlan().Credits == 0 {
		ways = append(ways, "move to a larger plan")
	}
	if withAllowance > 0 {
		ways = append(ways, "wait for next month's allowance")
	}
	return "To go on, " + cmp.Or(List(ways, "or"), "ask support for more") + "."
}
