package gateway

import (
	"errors"
	"fmt"
	"net/http"
	"os"
	"time"

	"farebox/billing/catalog"
	"farebox/web/problem"
)

// unwantedBodyWait bounds the server's wait for the rest of a refused call's body, which it reads before it answers.
const unwantedBodyWait = time.Second

// refusal is an answer of Farebox's own, in place of the upstream's. It never costs anything.
type refusal struct {
	catalog.Refusal
	// cause is for the operator alone.
	cause error
	// noBalance spares the account's figures from being read.
	noBalance bool
}

func refuse(code, message string) *refusal {
	return &refusal{Refusal: catalog.Refusal{Code: code, Message: message}}
}

// withoutBalance is for a dead key, which learns nothing of its account, and for want of capacity.
func (r *refusal) withoutBalance() *refusal {
	r.noBalance = true
	return r
}

func (c *call) sendRefusal(r *refusal) {
	c.release()
	c.outcome, c.refused = r.Code, r
	if r.cause != nil {
		c.note(r.cause.Error())
		c.warn("a call failed", r.cause)
	}
	if c.status != 0 {
		panic(http.ErrAbortHandler) // the answer has begun, and only a broken connection can take that back
	}
	if !r.noBalance {
		c.learnStanding()
	}
	c.leavePlaces()
	if c.r.ContentLength != 0 && !c.isBuffered && c.upload == nil {
		c.readUntil(time.Now().Add(unwantedBodyWait))
	}
	facts := c.facts(0, 0)
	facts.Refusal = &r.Refusal
	contentType, body := refusalBody(c.target.Dialect, facts)
	c.prepare(facts)
	problem.WriteJSON(c.w, r.Status, contentType, body)
}

// refusalBody puts the facts' refusal into the dialect, or into a problem document if that gives it no body.
func refusalBody(dialect *catalog.Dialect, facts *catalog.Facts) (contentType string, body []byte) {
	if body = dialect.Translate(facts); body != nil {
		return "application/json", body
	}
	r := facts.Refusal
	document := problem.Document{Status: r.Status, Code: r.Code, Detail: r.Message, RequestID: facts.RequestID}
	if r.CreditsRequired > 0 && facts.Credits != nil {
		document.CreditsRequired, document.CreditsRemaining = &r.CreditsRequired, &facts.Credits.Remaining
	}
	return problem.ContentType, document.JSON()
}

func badRequest(bad *catalog.RequestError) *refusal { return refuse(bad.Code, bad.Message) }

func bodyTooLarge(limit int64) *refusal {
	return refuse(catalog.CodeBodyTooLarge, fmt.Sprintf("The request's body can have at most %d bytes.", limit))
}

// bodyFailed says what went wrong in reading the request's body.
func (c *call) bodyFailed(err error) *refusal {
	switch {
	case errors.Is(err, errNoMemory):
		return overloaded()
	case errors.Is(err, errBodyTooLarge):
		return bodyTooLarge(c.operation.MaxBody)
	case errors.Is(err, os.ErrDeadlineExceeded):
		return refuseFor(catalog.CodeBodyTooSlow)
	default:
		return refuseFor(catalog.CodeBodyIncomplete)
	}
}

func failed(code, message string, cause error) *refusal {
	r := refuse(code, message+" The call was not charged.")
	r.cause = cause
	return r
}

func upstreamFailed(cause error) *refusal {
	return failed(catalog.CodeUpstreamFailed, "The API could not be reached, or broke off its answer.", cause)
}

func upstreamTimedOut(cause error) *refusal {
	return failed(catalog.CodeUpstreamTimeout, "The API did not answer in time.", cause)
}

func unavailable(cause error) *refusal {
	r := failed(catalog.CodeUnavailable, "The service is unavailable for the moment.", cause)
	r.RetryAfter = time.Second
	return r.withoutBalance()
}

func overloaded() *refusal {
	r := failed(catalog.CodeOverloaded, "The service has too many calls at the moment.", nil)
	r.RetryAfter = time.Second
	return r.withoutBalance()
}
