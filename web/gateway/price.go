package gateway

import (
	"bytes"
	"errors"
	"fmt"

	"farebox/billing/catalog"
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
		decoded := c.budgets.decoded.newBuffer(c.credential.AccountID)
		defer decoded.free()
		response.Unreadable = c.decodeInto(decoded, encodings)
		response.Body = decoded.bytes()
	}
	return c.priceOf(response)
}

func (c *call) decodeInto(decoded *buffer, encodings []string) error {
	plain, err := decode(bytes.NewReader(c.answerBody.bytes()), encodings)
	if err != nil {
		return err
	}
	defer plain.Close()
	complete, err := decoded.fill(plain, -1, maxPricedAnswer, c.untilTimeout)
	if err != nil {
		return fmt.Errorf("the answer cannot be decoded: %w", err)
	}
	if !complete {
		return errAnswerTooLarge
	}
	return nil
}

// priceOf is the answer's cost. If that cannot be read it is the hold, and the operator is told why.
func (c *call) priceOf(response catalog.Response) int64 {
	cost, problem := c.price.Price(response)
	if problem != nil {
		c.note("The price could not be read, so the hold was charged: " + problem.Error())
		c.warn("a price could not be read, so the hold was charged", problem)
	}
	return cost
}
