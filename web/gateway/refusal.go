package gateway

import (
	"errors"
	"fmt"
	"net/http"
	"os"
	"strconv"
	"time"

	"farebox/billing/catalog"
	"farebox/web/problem"
)

// refusal is an answer of Farebox's own, in place of the upstream's. It never costs anything.
type refusal struct {
	status  int
	code    string
	message string

	retryAfter      time.Duration
	creditsRequired int64
	// cause is for the operator alone.
	cause error
}

func (c *call) refuse(r *refusal) {
	c.release()
	c.outcome = r.code
	if r.cause != nil {
		c.note(r.cause.Error())
		c.warn("a call failed", r.cause)
	}
	if c.status != 0 {
		panic(http.ErrAbortHandler) // the answer has begun, and only a broken connection can take that back
	}
	// A revoked key learns nothing of its account, and a refusal for want of capacity uses none.
	if !c.hasBalance && c.credential != nil && r.status != http.StatusUnauthorized && r.status != http.StatusServiceUnavailable {
		var err error
		c.balance, err = c.Committer.Peek(c.credential.AccountID)
		c.hasBalance = err == nil
	}
	document := problem.Document{Status: r.status, Code: r.code, Detail: r.message}
	if r.creditsRequired > 0 {
		document.CreditsRequired, document.CreditsRemaining = &r.creditsRequired, &c.balance.Remaining
	}
	if r.retryAfter > 0 {
		c.w.Header().Set("Retry-After", strconv.FormatInt(problem.Seconds(r.retryAfter), 10))
	}
	c.prepare(r.status, 0)
	document.Write(c.w)
}

func noSuchOperation() *refusal {
	return &refusal{status: http.StatusNotFound, code: "not_found", message: "No operation has that path."}
}

func badRequest(bad *catalog.RequestError) *refusal {
	return &refusal{status: http.StatusBadRequest, code: bad.Code, message: bad.Message}
}

func bodyTooLarge(limit int64) *refusal {
	return &refusal{status: http.StatusRequestEntityTooLarge, code: "body_too_large",
		message: fmt.Sprintf("The request's body can have at most %d bytes.", limit)}
}

func bodyBroken(err error) *refusal {
	if errors.Is(err, os.ErrDeadlineExceeded) {
		return &refusal{status: http.StatusRequestTimeout, code: "body_too_slow", message: "The request's body did not arrive in time."}
	}
	return &refusal{status: http.StatusBadRequest, code: "body_incomplete", message: "The request's body broke off or is malformed."}
}

func upstreamTimedOut(cause error) *refusal {
	return &refusal{status: http.StatusGatewayTimeout, code: "upstream_timeout", cause: cause,
		message: "The API did not answer in time. The call was not charged."}
}

func unavailable(cause error) *refusal {
	return &refusal{status: http.StatusServiceUnavailable, code: "unavailable", retryAfter: time.Second, cause: cause,
		message: "The service is unavailable for the moment. The call was not charged."}
}

func overloaded() *refusal {
	return &refusal{status: http.StatusServiceUnavailable, code: "overloaded", retryAfter: time.Second,
		message: "The service has too many calls at the moment. The call was not charged."}
}
