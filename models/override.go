package models

import "encoding/json"

// Override is a change to a setting that has a default. The zero Override leaves it as it is.
type Override[T any] struct {
	Given bool
	// Value is nil to go back to the default.
	Value *T
}

// UnmarshalJSON tells null from a member that was left out.
func (o *Override[T]) UnmarshalJSON(raw []byte) error {
	o.Given = true
	return json.Unmarshal(raw, &o.Value)
}

func (o Override[T]) String() string {
	if o.Value == nil {
		return "default"
	}
	text, _ := json.Marshal(o.Value) // it came as JSON
	return string(text)
}
