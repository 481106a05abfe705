package catalog

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"
)

// A step is about the work of one node of an expression. The functions here pay
// for a value before it is worked on, and pass it on unchanged.
const (
	maxSteps        = 20_000_000
	maxBuiltValues  = 2_000_000 // the items of lists that one expression builds
	stepsPerValue   = 8         // to decode a JSON value, or to sort an entry
	stepsPerDecimal = 50
	bytesPerStep    = 16
)

func (e *evaluation) spend(steps int) error {
	if e.steps += steps; e.steps > maxSteps {
		return errBudget
	}
	return nil
}

// spendOnItems pays for each item of a list or map, or each byte of a text.
func spendOnItems(stepsEach int) function {
	return func(e *evaluation, args []any) (any, error) {
		return args[0], e.spend(stepsEach * itemCount(reflect.ValueOf(args[0])))
	}
}

func spendOnText(e *evaluation, args []any) (any, error) {
	text, _ := args[0].(string)
	return args[0], e.spend(len(text) / bytesPerStep)
}

// spendOnContents pays for a value and everything inside it.
func spendOnContents(e *evaluation, args []any) (any, error) {
	return args[0], e.spendDeeply(reflect.ValueOf(args[0]), 1)
}

// spendOnPairs pays for comparing every item of a list with every other.
func spendOnPairs(e *evaluation, args []any) (any, error) {
	list := reflect.ValueOf(args[0])
	return args[0], e.spendDeeply(list, 1+itemCount(list)/2)
}

func itemCount(value reflect.Value) int {
	if kind := value.Kind(); kind == reflect.Slice || kind == reflect.Map || kind == reflect.String {
		return value.Len()
	}
	return 0
}

func (e *evaluation) spendDeeply(value reflect.Value, times int) error {
	if value.Kind() == reflect.Interface {
		value = value.Elem()
	}
	err := e.spend(times)
	switch kind := value.Kind(); {
	case err != nil:
	case kind == reflect.String:
		err = e.spend(times * (value.Len() / bytesPerStep))
	case kind == reflect.Slice:
		for i := 0; i < value.Len() && err == nil; i++ {
			err = e.spendDeeply(value.Index(i), times)
		}
	case kind == reflect.Map:
		for entries := value.MapRange(); err == nil && entries.Next(); {
			err = e.spendDeeply(entries.Value(), times)
		}
	}
	return err
}

// sortedEntries is keys or values in the order of the keys. Those of expr come
// in a random order, which could give one answer two prices.
func sortedEntries(name string) function {
	return func(_ *evaluation, args []any) (any, error) {
		table := reflect.ValueOf(args[0])
		if table.Kind() != reflect.Map {
			return nil, errWrongType
		}
		type entry struct {
			order string
			item  any
		}
		entries := make([]entry, 0, table.Len())
		for key, item := range table.Seq2() {
			if name == "keys" {
				item = key
			}
			entries = append(entries, entry{fmt.Sprintf("%v %[1]T", key.Interface()), item.Interface()})
		}
		slices.SortFunc(entries, func(a, b entry) int { return cmp.Compare(a.order, b.order) })
		items := make([]any, len(entries))
		for i := range entries {
			items[i] = entries[i].item
		}
		return items, nil
	}
}
