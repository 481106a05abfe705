package catalog

import (
	"net/http"
	"time"
)

// The codes of the gateway's refusals, beside those of a RequestError. Programs rely on them.
const (
	CodeBodyIncomplete        = "body_incomplete"
	CodeInvalidIdempotencyKey = "idempotency_key_invalid"
	CodeKeyMissing            = "key_missing"
	CodeKeyInvalid            = "key_invalid"
	CodeKeyRevoked            = "key_revoked"
	CodeKeyExpired            = "key_expired"
	CodeInsufficientCredits   = "insufficient_credits"
	CodeOverageCapReached     = "overage_cap_reached"
	CodeKeyCapReached         = "key_cap_reached"
	CodeAccountSuspended      = "account_suspended"
	CodePlanHasNoAccess       = "plan_has_no_access"
	CodePlanRequired          = "plan_required"
	CodeOperationNotAllowed   = "operation_not_allowed"
	CodeAddressNotAllowed     = "ip_not_allowed"
	CodeNotFound              = "not_found"
	CodeMethodNotAllowed      = "method_not_allowed"
	CodeBodyTooSlow           = "body_too_slow"
	CodeIdempotencyConflict   = "idempotency_conflict"
	CodeIdempotencyInProgress = "idempotency_in_progress"
	CodeIdempotencyRefunded   = "idempotency_refunded"
	CodeIdempotencyNotStored  = "idempotency_answer_not_stored"
	CodeBodyTooLarge          = "body_too_large"
	CodeRateLimited           = "rate_limited"
	CodeQuotaExceeded         = "quota_exceeded"
	CodeTooManyAddresses      = "too_many_ips"
	CodeUpstreamFailed        = "upstream_failed"
	CodeUnavailable           = "unavailable"
	CodeOverloaded            = "overloaded"
	CodeUpstreamTimeout       = "upstream_timeout"

	// Only webhook calls have these.
	CodeWebhookInvalid   = "webhook_invalid"
	CodeWebhookNotFound  = "webhook_not_found"
	CodeTooManyWebhooks  = "too_many_webhooks"
	CodeWebhookDisabled  = "webhook_disabled"
	CodeTooManyTestSends = "too_many_webhook_tests"
)

// RefusalKind is a code with the status that it has unless a dialect says otherwise.
type RefusalKind struct {
	Code   string
	Status int
}

// RefusalKinds lists every refusal, by status.
func RefusalKinds() (kinds []RefusalKind) {
	add := func(status int, codes ...string) {
		for _, code := range codes {
			kinds = append(kinds, RefusalKind{code, status})
		}
	}
	add(http.StatusBadRequest, CodeAmbiguousPath, CodeAmbiguousParameter, CodeInvalidParameter, CodeInvalidJSON,
		CodeBodyIncomplete, CodeInvalidIdempotencyKey, CodeWebhookInvalid)
	add(http.StatusUnauthorized, CodeKeyMissing, CodeKeyInvalid, CodeKeyRevoked, CodeKeyExpired)
	add(http.StatusPaymentRequired, CodeInsufficientCredits, CodeOverageCapReached, CodeKeyCapReached)
	add(http.StatusForbidden, CodeAccountSuspended, CodePlanHasNoAccess, CodePlanRequired, CodeOperationNotAllowed, CodeAddressNotAllowed)
	add(http.StatusNotFound, CodeNotFound, CodeWebhookNotFound)
	add(http.StatusMethodNotAllowed, CodeMethodNotAllowed)
	add(http.StatusRequestTimeout, CodeBodyTooSlow)
	add(http.StatusConflict, CodeIdempotencyConflict, CodeIdempotencyInProgress, CodeIdempotencyRefunded, CodeIdempotencyNotStored,
		CodeTooManyWebhooks, CodeWebhookDisabled)
	add(http.StatusRequestEntityTooLarge, CodeBodyTooLarge)
	add(http.StatusTooManyRequests, CodeRateLimited, CodeQuotaExceeded, CodeTooManyAddresses, CodeTooManyTestSends)
	add(http.StatusBadGateway, CodeUpstreamFailed)
	add(http.StatusServiceUnavailable, CodeUnavailable, CodeOverloaded)
	add(http.StatusGatewayTimeout, CodeUpstreamTimeout)
	return kinds
}

// Refusal is why the gateway answers a call itself.
type Refusal struct {
	Code    string
	Message string
	// Status is filled in by Dialect.Translate.
	Status     int
	RetryAfter time.Duration
	// CreditsRequired is the hold that could not be placed.
	CreditsRequired int64
	// Limit is the name of the limit that refused.
	Limit string
}
