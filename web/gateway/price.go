package gateway

import (
	"errors"

	"farebox/billing/catalog"
	"farebox/models"
)

var errAnswerTooLarge = errors.New("the answer has more than 8 MiB")

// head is what a price can read of the answer before its body.
func (c *call) head() catalog.Response {
	return catalog.Response{Status: c.exchange.StatusCode, Header: c.exchange.Header}
}

// priceBuffered is the cost of an answer that is all in memory.
func (c *call) priceBuffered() int64 {
	response := c.head()
	response.Body = c.answerBody.bytes()
	if encodings := encodingsOf(response.Header); len(encodings) > 0 && c.operation.ReadsResponseJSON() {
		decoded := c.budgets.decoded.newBuffer(c.account())
		defer decoded.free()
		response.Unreadable = c.budgets.decodeInto(decoded, response.Body, encodings, c.untilTimeout)
		response.Body = decoded.bytes()
	}
	return c.priceOf(response)
}

// priceOf is the answer's cost. If that cannot be read it is the hold, and the operator is told why.
func (c *call) priceOf(response catalog.Response) int64 {
	cost, problem := c.price.Price(response)
	if problem != nil {
		c.note(models.UnreadPrice + ", so the hold was charged: " + problem.Error())
		c.warn("a price could not be read, so the hold was charged", problem)
	}
	return cost
}
