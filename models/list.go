package models

import (
	"database/sql/driver"
	"encoding/json"
	"fmt"
)

// List is stored as a JSON array, or as NULL if it is empty.
type List[T any] []T

// Value implements driver.Valuer.
func (l List[T]) Value() (driver.Value, error) {
	if len(l) == 0 {
		return nil, nil //nolint:nilnil // NULL
	}
	text, err := json.Marshal([]T(l))
	return string(text), err
}

// Scan implements sql.Scanner.
func (l *List[T]) Scan(source any) error { return scanJSON(source, (*[]T)(l)) }

// GormDataType tells GORM that a list is one column.
func (List[T]) GormDataType() string { return "jsonb" }

func scanJSON[T any](source any, target *[]T) error {
	switch stored := source.(type) {
	case nil:
		*target = nil
		return nil
	case []byte:
		return json.Unmarshal(stored, target)
	case string:
		return json.Unmarshal([]byte(stored), target)
	default:
		return fmt.Errorf("scan JSON: got %T", source)
	}
}
