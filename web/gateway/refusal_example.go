package gateway

import (
	"cmp"
	"net/http"
	"net/netip"
	"time"

	"farebox/billing/catalog"
	"farebox/billing/ledger"
	"farebox/models"
)

// Example is a made-up call for the docs, which is refused in the words and the form of a real one.
type Example struct {
	// Facts must have an operation, a caller and credits.
	Facts catalog.Facts
	// Hold is what the call needs.
	Hold int64
	// Limit is the one that refuses, where the code is a limit's.
	Limit catalog.LimitState
	// Message stands in where the real one depends on a mistake in the request.
	Message string
}

// Refuse returns the refusal with this code, as the dialect has it, and its body.
func (e Example) Refuse(dialect *catalog.Dialect, code string) (catalog.Refusal, []byte) {
	r, facts, credits := e.refusal(code), e.Facts, *e.Facts.Credits
	facts.Refusal, facts.Credits, credits.Charged = &r.Refusal, &credits, 0
	switch {
	case r.noBalance || code == catalog.CodeKeyMissing || code == catalog.CodeKeyInvalid:
		facts.Caller, facts.Credits, facts.Limits = nil, nil, nil
	case code == catalog.CodeInsufficientCredits || code == catalog.CodeOverageCapReached:
		credits.Remaining, credits.Used = 0, credits.Limit
	case r.Limit != "":
		facts.Limits = append([]catalog.LimitState{e.Limit}, facts.Limits...)
	}
	_, body := refusalBody(dialect, &facts)
	return r.Refusal, body
}

func (e Example) refusal(code string) *refusal {
	switch operation := e.Facts.Operation; code {
	case catalog.CodeKeyRevoked, catalog.CodeKeyExpired:
		return refuseFor(code).withoutBalance()
	case catalog.CodeInsufficientCredits, catalog.CodeOverageCapReached:
		return outOfCredits(&ledger.ShortError{Required: e.Hold, OverageCapped: code == catalog.CodeOverageCapReached}, ledger.Balance{})
	case catalog.CodeKeyCapReached:
		return keyCapReached(&ledger.CapError{Span: "month", EndsAt: e.Facts.Credits.Reset, Cap: 100 * e.Hold, Required: e.Hold})
	case catalog.CodePlanRequired:
		return planRequired(operation)
	case catalog.CodeOperationNotAllowed:
		return operationNotAllowed(operation)
	case catalog.CodeAddressNotAllowed:
		return addressNotAllowed(netip.AddrFrom4([4]byte{203, 0, 113, 7}))
	case catalog.CodeIdempotencyInProgress:
		return stillRunning()
	case catalog.CodeIdempotencyNotStored:
		return notStored(models.FirstID(e.Facts.Now), http.StatusOK, omittedForSize)
	case catalog.CodeBodyTooLarge:
		return bodyTooLarge(operation.MaxBody)
	case catalog.CodeRateLimited, catalog.CodeQuotaExceeded, catalog.CodeTooManyAddresses:
		return overLimit(e.Limit)
	case catalog.CodeTooManyTestSends:
		r := refuse(code, e.Message)
		r.RetryAfter = time.Hour
		return r
	case catalog.CodeUpstreamFailed:
		return upstreamFailed(nil)
	case catalog.CodeUpstreamTimeout:
		return upstreamTimedOut(nil)
	case catalog.CodeUnavailable:
		return unavailable(nil)
	case catalog.CodeOverloaded:
		return overloaded()
	}
	return refuse(code, cmp.Or(fixedMessage(code), e.Message))
}
