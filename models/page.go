package models

import (
	"strconv"

	"gorm.io/gorm"
)

// The sizes of a page.
const (
	DefaultPageSize = 50
	MaxPageSize     = 1000
)

// PageRequest asks for one page of a list, newest first.
type PageRequest struct {
	// Limit is DefaultPageSize when 0.
	Limit int
	// Cursor is the Next of the page before, or empty for the first.
	Cursor string
}

// Check fills in the default limit. The list says whether the cursor is of its kind.
func (r *PageRequest) Check(cursorIsValid bool) error {
	if r.Limit == 0 {
		r.Limit = DefaultPageSize
	}
	var checks Checks
	checks.Require(r.Limit >= 1 && r.Limit <= MaxPageSize, "limit", "The limit must be from 1 to 1,000.")
	checks.Require(cursorIsValid || r.Cursor == "", "cursor", "The cursor is not one that this list gave out.")
	return checks.Err()
}

// Page is one page of a list.
type Page[T any] struct {
	Items []T
	// Next is empty on the last page.
	Next string
}

// PageByID reads a page in falling order of an id column.
func PageByID[T any](query *gorm.DB, column string, request PageRequest, idOf func(T) ID) (Page[T], error) {
	cursor, valid := ParseID(request.Cursor)
	return readPage(query, column, request, cursor, valid, func(item T) string { return idOf(item).String() })
}

// PageByNumber reads a page in falling order of an integer column.
func PageByNumber[T any](query *gorm.DB, column string, request PageRequest, numberOf func(T) int64) (Page[T], error) {
	cursor, err := strconv.ParseInt(request.Cursor, 10, 64)
	return readPage(query, column, request, cursor, err == nil && cursor > 0,
		func(item T) string { return strconv.FormatInt(numberOf(item), 10) })
}

// readPage seeks to the cursor, so a late page is as quick as the first.
func readPage[T, C any](query *gorm.DB, column string, request PageRequest, cursor C, valid bool, cursorOf func(T) string) (Page[T], error) {
	if err := request.Check(valid); err != nil {
		return Page[T]{}, err
	}
	if request.Cursor != "" {
		query = query.Where(column+" < ?", cursor)
	}
	var page Page[T]
	if err := query.Order(column + " DESC").Limit(request.Limit + 1).Find(&page.Items).Error; err != nil {
		return Page[T]{}, err
	}
	if len(page.Items) > request.Limit {
		page.Items = page.Items[:request.Limit]
		page.Next = cursorOf(page.Items[request.Limit-1])
	}
	return page, nil
}
