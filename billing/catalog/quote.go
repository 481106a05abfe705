package catalog

import (
	"fmt"
	"strings"
)

// Quote is the price of one call, as far as its request decides it.
type Quote struct {
	// Reserve is the hold to place. It is 0 only for an operation that is always free.
	Reserve int64

	price   *price
	request *requestValues
	cost    int64 // valid unless the cost reads the response
}

// Quote works out the hold for a request. Its error is a *RequestError.
func (o *Operation) Quote(request Request) (Quote, error) {
	p := &o.price
	if p.cost.isConstant() && p.cost.credits == 0 {
		return Quote{}, nil
	}
	q := Quote{price: p, cost: p.cost.credits}
	if !p.reads.anyOfRequest() {
		q.Reserve = max(q.cost, 1)
		if p.reserve != nil {
			q.Reserve = max(p.reserve.credits, 1)
		}
		return q, nil
	}
	var err error
	if q.request, err = p.reads.fromRequest(request); err != nil {
		return Quote{}, err
	}
	if err := q.evaluateRequest(); err != nil {
		message := fmt.Sprintf("This call cannot be priced: %v. Check %s.", err, strings.Join(p.reads.requestNames(), ", "))
		return Quote{}, &RequestError{CodeInvalidParameter, message}
	}
	return q, nil
}

// evaluateRequest runs everything that the request alone decides. Were a bad
// value found only with the answer, the caller would pay just the hold.
func (q *Quote) evaluateRequest() (err error) {
	p, e := q.price, &evaluation{reads: &q.price.reads, request: q.request}
	if p.cost.readsResponse {
		err = p.cost.rehearse(e)
	} else {
		q.cost, err = p.cost.amount(e)
	}
	if err == nil && p.chargeWhen != nil {
		err = p.chargeWhen.rehearse(e)
	}
	if q.Reserve = q.cost; err == nil && p.reserve != nil {
		q.Reserve, err = p.reserve.amount(e)
	}
	q.Reserve = max(q.Reserve, 1)
	return err
}

// Cost is what the call costs if it is charged, where the request alone decides that.
func (q Quote) Cost() (credits int64, known bool) {
	return q.cost, q.price == nil || !q.price.cost.readsResponse
}

// Price returns what the answer costs. Where a chargeable answer cannot be
// priced it returns the hold, and a problem for the operator that holds nothing
// of the body.
func (q Quote) Price(response Response) (cost int64, problem error) {
	p := q.price
	if p == nil {
		return 0, nil
	}
	var e *evaluation
	if p.chargeWhen != nil || p.cost.readsResponse {
		e = &evaluation{reads: &p.reads, request: q.request, response: response}
	}
	succeeded := response.Status/100 == 2
	chargeable := succeeded
	if p.chargeWhen != nil {
		var err error
		if chargeable, err = p.chargeWhen.truth(e); err != nil && succeeded {
			return q.Reserve, fmt.Errorf("charge_when: %w", err)
		}
	}
	if !chargeable {
		return 0, nil
	}
	if !p.cost.readsResponse {
		return q.cost, nil
	}
	cost, err := p.cost.amount(e)
	if err != nil {
		return q.Reserve, fmt.Errorf("cost: %w", err)
	}
	return cost, nil
}
