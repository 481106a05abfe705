package catalog

import "reflect"

// want is what an expression needs of a value at the place where it uses it.
// A value of the caller's is checked against it before the call is forwarded.
type want uint8

const (
	wantAnything want = iota
	wantPresence
	wantCredits    // the result of cost or reserve
	wantQuantity   // a number from 0 to MaxCredits
	wantQuantities // a quantity or a list of them
	wantNumber
	wantWholeText  // a quantity, or text that spells a whole one
	wantNumberText // a quantity, or text that spells one
	wantTruth
	wantText
	wantKey
	wantList
	wantCollection
	wantSized

	orNil want = 1 << 7
)

func (w want) isChecked() bool { return w&^orNil > wantPresence }

func (w want) isNumber() bool { return wantCredits <= w&^orNil && w&^orNil <= wantNumber }

// ofItems is what w asks of each item of a list.
func (w want) ofItems() want {
	if w&^orNil == wantQuantities {
		return wantQuantities
	}
	return wantAnything
}

// check is a function that passes its argument on if it is what w asks for.
func (w want) check(e *evaluation, args []any) (any, error) {
	value := args[0]
	if value == nil {
		if w&orNil != 0 {
			return value, nil
		}
		return nil, errMissing
	}
	var fits bool
	kind := reflect.TypeOf(value).Kind()
	switch w &^ orNil {
	case wantCredits, wantQuantity:
		return value, checkQuantity(toNumber(value))
	case wantQuantities:
		return value, eachNumber(e, args, func(number float64) error { return checkQuantity(number, nil) })
	case wantWholeText:
		return value, checkQuantity(spelledNumber(value, true))
	case wantNumberText:
		return value, checkQuantity(spelledNumber(value, false))
	case wantNumber:
		_, err := toNumber(value)
		return value, err
	case wantTruth:
		fits = kind == reflect.Bool
	case wantText:
		fits = kind == reflect.String
	case wantKey:
		fits = kind != reflect.Slice && kind != reflect.Map
	case wantList:
		fits = kind == reflect.Slice
	case wantCollection:
		fits = kind == reflect.Slice || kind == reflect.Map
	default:
		fits = kind == reflect.Slice || kind == reflect.Map || kind == reflect.String
	}
	if !fits {
		return nil, errWrongType
	}
	return value, nil
}

func checkQuantity(number float64, err error) error {
	switch {
	case err != nil:
		return err
	case number < 0:
		return errNegative
	case number > float64(MaxCredits):
		return errTooLarge
	}
	return nil
}
