package models

import (
	"encoding/hex"
	"strconv"
	"time"
)

// Columns gathers rows for a statement that unnests one array parameter for each column. It writes
// array literals, which cost no allocation for each value and suit every query mode that a pooler
// may need. Add a row by calling Row, then one method for each column, always in the same order.
type Columns struct {
	arrays [][]byte
	rows   int
	next   int
}

// Row starts a row.
func (c *Columns) Row() *Columns {
	c.rows++
	c.next = 0
	return c
}

// Len is the number of rows.
func (c *Columns) Len() int { return c.rows }

// Reset drops the rows and keeps the memory.
func (c *Columns) Reset() {
	for i := range c.arrays {
		c.arrays[i] = c.arrays[i][:0]
	}
	c.rows = 0
}

// Args are the statement's parameters: the arrays, then whatever is given.
func (c *Columns) Args(more ...any) []any {
	args := make([]any, 0, len(c.arrays)+len(more))
	for _, array := range c.arrays {
		args = append(args, "{"+string(array)+"}")
	}
	return append(args, more...)
}

// open returns the next column's literal, ready for one more value.
func (c *Columns) open() []byte {
	if c.next == len(c.arrays) {
		c.arrays = append(c.arrays, nil)
	}
	if c.rows > 1 {
		return append(c.arrays[c.next], ',')
	}
	return c.arrays[c.next]
}

func (c *Columns) close(array []byte) *Columns {
	c.arrays[c.next] = array
	c.next++
	return c
}

// Null adds a NULL.
func (c *Columns) Null() *Columns { return c.close(append(c.open(), "NULL"...)) }

// Int adds an integer.
func (c *Columns) Int(value int64) *Columns { return c.close(strconv.AppendInt(c.open(), value, 10)) }

// Bool adds a boolean.
func (c *Columns) Bool(value bool) *Columns { return c.close(strconv.AppendBool(c.open(), value)) }

// Text adds a text, which must be Storable.
func (c *Columns) Text(value string) *Columns {
	array := append(c.open(), '"')
	for i := range len(value) {
		if value[i] == '"' || value[i] == '\\' {
			array = append(array, '\\')
		}
		array = append(array, value[i])
	}
	return c.close(append(array, '"'))
}

// Bytes adds a bytea.
func (c *Columns) Bytes(value []byte) *Columns { return c.Text(`\x` + hex.EncodeToString(value)) }

// ID adds a uuid, or NULL for the zero id.
func (c *Columns) ID(value ID) *Columns {
	if value.IsZero() {
		return c.Null()
	}
	return c.close(hex.AppendEncode(c.open(), value[:]))
}

// Time adds a timestamptz, or NULL for the zero time.
func (c *Columns) Time(value time.Time) *Columns {
	if value.IsZero() {
		return c.Null()
	}
	return c.close(value.UTC().AppendFormat(c.open(), time.RFC3339Nano))
}

// Month adds the date of the month's first day.
func (c *Columns) Month(value Month) *Columns {
	return c.close(value.Start().AppendFormat(c.open(), time.DateOnly))
}

// IDArray is the ids as one uuid[] parameter.
func IDArray(ids []ID) string {
	array := make([]byte, 0, 2+33*len(ids))
	array = append(array, '{')
	for i, id := range ids {
		if i > 0 {
			array = append(array, ',')
		}
		array = hex.AppendEncode(array, id[:])
	}
	return string(append(array, '}'))
}
