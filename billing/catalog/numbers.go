package catalog

import (
	"math"
	"regexp"
	"strconv"

	"github.com/shopspring/decimal"
)

// maxExact is the bound below which a float64 holds every whole number. No value
// in a price may pass it, so nothing wraps and nothing whole is rounded.
const maxExact = 1 << 53

var spelledDecimal = regexp.MustCompile(`^-?\d{1,30}(\.\d{1,30})?([eE][+-]?\d{1,2})?$`)

func toNumber(value any) (float64, error) {
	switch value := value.(type) {
	case nil:
		return 0, errMissing
	case int:
		return bounded(float64(value))
	case float64:
		return bounded(value)
	}
	return 0, errNotNumber
}

func bounded(number float64) (float64, error) {
	switch {
	case math.IsNaN(number):
		return 0, errNotNumber
	case math.Abs(number) >= maxExact:
		return 0, errTooLarge
	}
	return number, nil
}

// spelledNumber also reads text, but only in the decimal form on which servers
// agree: 0x10, 1_0 and a whole number as 1e1 are refused.
func spelledNumber(value any, whole bool) (float64, error) {
	text, ok := value.(string)
	if !ok {
		return toNumber(value)
	}
	if len(text) > 2*maxNumberBytes || !spelledDecimal.MatchString(text) {
		return 0, errNotNumber
	}
	number, err := strconv.ParseFloat(text, 64)
	if err != nil || math.Abs(number) >= maxExact {
		return 0, errTooLarge
	}
	if whole {
		if _, err := strconv.ParseInt(text, 10, 64); err != nil {
			return 0, errNotWhole
		}
	}
	return number, nil
}

// numberValue makes a whole number an int, so that it can index a list or key a group.
func numberValue(number float64) (any, error) {
	if _, err := bounded(number); err != nil {
		return nil, err
	}
	if isWhole(number) {
		return int(number), nil
	}
	return number, nil
}

func isWhole(number float64) bool { return number == math.Trunc(number) }

// denoised drops the digits past the 15th, where a float's rounding shows.
func denoised(number float64) float64 {
	if isWhole(number) {
		return number
	}
	clean, err := strconv.ParseFloat(strconv.FormatFloat(number, 'e', 14, 64), 64)
	if err != nil {
		return number
	}
	return clean
}

// add works in decimal on fractions, since 100.2 - 100 in binary is off by too
// much for denoised to mend.
func add(e *evaluation, a, b float64) (float64, error) {
	if isWhole(a) && isWhole(b) {
		return bounded(a + b)
	}
	if err := e.spend(stepsPerDecimal); err != nil {
		return 0, err
	}
	return bounded(decimal.NewFromFloat(a).Add(decimal.NewFromFloat(b)).InexactFloat64())
}

func arithmetic(operator string) function {
	return func(e *evaluation, args []any) (any, error) {
		a, err := toNumber(args[0])
		if err != nil {
			return nil, err
		}
		b, err := toNumber(args[1])
		if err != nil {
			return nil, err
		}
		if b == 0 && (operator == "/" || operator == "%") {
			return nil, errDivision
		}
		switch operator {
		case "+":
			a, err = add(e, a, b)
		case "-":
			a, err = add(e, a, -b)
		case "*":
			a = denoised(a * b)
		case "/":
			a /= b
		case "%":
			a = math.Mod(a, b)
		default:
			a = math.Pow(a, b)
		}
		if err != nil {
			return nil, err
		}
		return numberValue(a)
	}
}

func toInt(_ *evaluation, args []any) (any, error) {
	number, err := spelledNumber(args[0], true)
	return int(denoised(number)), err
}

func toFloat(_ *evaluation, args []any) (any, error) {
	return spelledNumber(args[0], false)
}

func rounding(name string) function {
	round := map[string]func(float64) float64{"ceil": math.Ceil, "floor": math.Floor, "round": math.Round, "abs": math.Abs}[name]
	return func(_ *evaluation, args []any) (any, error) {
		number, err := toNumber(args[0])
		if err != nil {
			return nil, err
		}
		return numberValue(round(denoised(number)))
	}
}

// aggregate is min, max, sum or mean, over numbers and lists of numbers.
func aggregate(name string) function {
	return func(e *evaluation, args []any) (any, error) {
		result, count := 0.0, 0
		err := eachNumber(e, args, func(number float64) (err error) {
			switch count++; {
			case count == 1:
				result = number
			case name == "min":
				result = min(result, number)
			case name == "max":
				result = max(result, number)
			default:
				result, err = add(e, result, number)
			}
			return err
		})
		switch {
		case err != nil:
			return nil, err
		case count == 0 && name != "sum":
			return nil, errMissing
		case name == "mean":
			result /= float64(count)
		}
		return numberValue(result)
	}
}

func eachNumber(e *evaluation, values []any, visit func(float64) error) error {
	if err := e.spend(len(values)); err != nil {
		return err
	}
	for _, value := range values {
		var err error
		switch value := value.(type) {
		case []any:
			err = eachNumber(e, value, visit)
		case []int:
			for i := 0; i < len(value) && err == nil; i++ {
				err = eachNumber(e, []any{value[i]}, visit)
			}
		default:
			var number float64
			if number, err = toNumber(value); err == nil {
				err = visit(number)
			}
		}
		if err != nil {
			return err
		}
	}
	return nil
}
