package catalog

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/expr-lang/expr/file"
	"github.com/expr-lang/expr/vm"
)

// failure is why an expression has no value, in words that hold nothing of a body.
type failure string

func (f failure) Error() string { return string(f) }

const (
	errMissing   failure = "a value is missing"
	errWrongType failure = "a value has the wrong type"
	errNotNumber failure = "a value is not a number"
	errNotWhole  failure = "a value is not a whole number"
	errNegative  failure = "a number is negative"
	errTooLarge  failure = "a number is too large"
	errDivision  failure = "a number is divided by zero"
	errBudget    failure = "there is too much to read"
	errNotJSON   failure = "the answer is not JSON"
	errTooDeep   failure = "the JSON nests too deeply"
)

// evaluation is the state of pricing one request or one answer.
type evaluation struct {
	reads    *reads
	request  *requestValues
	response Response
	steps    int

	json     any
	jsonRead bool
	events   []any
}

// event is an Event as expressions see it.
type event struct {
	Type string `expr:"event"`
	ID   string `expr:"id"`
	Data string `expr:"data"`
	JSON any    `expr:"json"`
}

func (e *evaluation) run(program *vm.Program) (any, error) {
	machine := vm.VM{MemoryBudget: maxBuiltValues}
	value, err := machine.Run(program, e)
	if err == nil {
		return value, nil
	}
	if known, ok := errors.AsType[failure](err); ok {
		return nil, known
	}
	// expr's own messages may quote a value from a body, so they go no further.
	if located, ok := errors.AsType[*file.Error](err); ok && strings.HasPrefix(located.Message, "memory budget") {
		return nil, errBudget
	}
	return nil, failure("a value is missing or has the wrong type")
}

func (x *expression) amount(e *evaluation) (int64, error) {
	if x.isConstant() {
		return x.credits, nil
	}
	value, err := e.run(x.program)
	if err != nil {
		return 0, err
	}
	number, err := toNumber(value)
	if err := checkQuantity(number, err); err != nil {
		return 0, err
	}
	return int64(math.Ceil(denoised(number))), nil
}

func (x *expression) truth(e *evaluation) (bool, error) {
	value, err := e.run(x.program)
	if err != nil {
		return false, err
	}
	truth, ok := value.(bool)
	if !ok {
		return false, failure("the result is neither true nor false")
	}
	return truth, nil
}

func (x *expression) rehearse(e *evaluation) (err error) {
	if x.rehearsal != nil {
		_, err = e.run(x.rehearsal)
	}
	return err
}

func requestValue(name string) function {
	return func(e *evaluation, _ []any) (any, error) { return e.request.named[name], nil }
}

func requestJSON(e *evaluation, _ []any) (any, error) { return e.request.json, nil }

func responseStatus(e *evaluation, _ []any) (any, error) { return e.response.Status, nil }

func responseHeader(name string) function {
	return func(e *evaluation, _ []any) (any, error) {
		var value any
		if values := e.response.Header[name]; len(values) > 0 {
			value = strings.Join(values, ", ")
		}
		return value, nil
	}
}

func (e *evaluation) checkReadable() error {
	if e.response.Unreadable != nil {
		return failure(fmt.Sprintf("the answer could not be read: %s", clipped(e.response.Unreadable.Error(), 2*maxQuotedRunes)))
	}
	return nil
}

// responseJSON decodes on first use, so that a condition can pass over a body that is not JSON.
func responseJSON(e *evaluation, _ []any) (_ any, err error) {
	if e.jsonRead {
		return e.json, nil
	}
	if err := e.checkReadable(); err != nil {
		return nil, err
	}
	body := bytes.TrimPrefix(e.response.Body, []byte(byteOrderMark))
	if !json.Valid(body) {
		return nil, errNotJSON
	}
	reader := jsonReader{}
	e.json, err = reader.decode(string(body), e.reads.responseJSON)
	e.jsonRead = err == nil
	return e.json, err
}

func responseEvents(e *evaluation, _ []any) (any, error) {
	if e.events == nil {
		e.events = make([]any, len(e.response.Events))
		for i, sent := range e.response.Events {
			e.events[i] = event{Type: cmp.Or(sent.Type, "message"), ID: sent.ID, Data: sent.Data}
		}
	}
	return e.events, e.checkReadable()
}

// withEventJSON decodes an event's data only when it is asked for: most prices
// read one event of thousands.
func withEventJSON(e *evaluation, args []any) (_ any, err error) {
	item, ok := args[0].(event)
	if !ok {
		return args[0], nil
	}
	reader := jsonReader{}
	if json.Valid([]byte(item.Data)) {
		if item.JSON, err = reader.decode(item.Data, &jsonRead{whole: true}); err != nil {
			return nil, err
		}
	}
	return item, e.spend(len(item.Data)/bytesPerStep + reader.values*stepsPerValue)
}
