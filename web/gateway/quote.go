package gateway

import (
	"context"
	"errors"

	"farebox/billing/catalog"
)

// quote reads as much of the request as its price needs, and works out the hold.
func (c *call) quote() *refusal {
	if refusal := c.readRequestBody(); refusal != nil {
		return refusal
	}
	var err error
	c.price, err = c.operation.Quote(catalog.Request{
		Params: c.params, RawQuery: c.r.URL.RawQuery, Header: c.r.Header, Body: c.requestBody.bytes(),
	})
	if bad, ok := errors.AsType[*catalog.RequestError](err); ok {
		return badRequest(bad)
	}
	if err != nil {
		return unavailable(err)
	}
	return nil
}

// readRequestBody buffers a body that is small, or that the price, the cache, a replay or a webhook call reads. Any other streams to the upstream.
func (c *call) readRequestBody() *refusal {
	length, limit := c.r.ContentLength, c.operation.MaxBody
	priced := length != 0 && c.operation.ReadsRequestBody(c.r.Header)
	if priced {
		limit = min(limit, catalog.MaxPricedBody)
	}
	buffered := limit
	switch {
	case length > limit:
		return bodyTooLarge(limit)
	case length == 0:
		c.isBuffered = true
		return nil
	case priced, c.operation.Webhook != "":
	case c.operation.Cache > 0 || c.r.Header["Idempotency-Key"] != nil:
		buffered = min(limit, maxStoredBody)
	case length < 0 || length > smallBody:
		return nil
	}
	defer c.endWait(c.beginWait())
	c.requestBody = c.budgets.requests.newBuffer(c.account())
	var err error
	if c.isBuffered, err = c.requestBody.fill(c.r.Body, length, buffered, c.briefly); err != nil {
		return c.bodyFailed(err)
	}
	if !c.isBuffered && buffered == limit {
		return bodyTooLarge(limit)
	}
	return nil
}

func (c *call) briefly() (context.Context, context.CancelFunc) {
	return context.WithTimeout(c.life, memoryWait)
}
