package gateway

import "farebox/billing/catalog"

// refuseFor makes a refusal whose message is the same for every call.
func refuseFor(code string) *refusal { return refuse(code, fixedMessage(code)) }

func fixedMessage(code string) string {
	switch code {
	case catalog.CodeKeyMissing:
		return `Send your API key as "Authorization: Bearer KEY" or "X-Api-Key: KEY".`
	case catalog.CodeKeyInvalid:
		return "That API key is not known."
	case catalog.CodeKeyRevoked:
		return "That API key has been revoked."
	case catalog.CodeKeyExpired:
		return "That API key has expired."
	case catalog.CodeAccountSuspended:
		return "The account is suspended."
	case catalog.CodePlanHasNoAccess:
		return "The account's plan has no API access."
	case catalog.CodeNotFound:
		return "No operation has that path."
	case catalog.CodeMethodNotAllowed:
		return "That path does not take this method."
	case catalog.CodeInvalidIdempotencyKey:
		return "Send one Idempotency-Key of 1 to 255 characters."
	case catalog.CodeIdempotencyRefunded:
		return "The first call with that Idempotency-Key was refunded. Use a new key to try again."
	case catalog.CodeIdempotencyInProgress:
		return "The first call with that Idempotency-Key is still running."
	case catalog.CodeIdempotencyConflict:
		return "That Idempotency-Key was used with another method, path, query or body."
	case catalog.CodeBodyTooSlow:
		return "The request's body did not arrive in time."
	case catalog.CodeBodyIncomplete:
		return "The request's body broke off or is malformed."
	}
	return ""
}
