package models

import (
	"time"

	"github.com/jackc/pgx/v5/pgtype"
)

// Month is a calendar month in UTC, counted from year 0, so that the next one is m+1.
type Month int32

// MonthOf is the month in which a moment falls.
func MonthOf(moment time.Time) Month {
	year, month, _ := moment.UTC().Date()
	return Month(year*12 + int(month) - 1)
}

// Start is the month's first instant.
func (m Month) Start() time.Time {
	return time.Date(int(m)/12, time.Month(m%12+1), 1, 0, 0, 0, 0, time.UTC)
}

// End is the first instant after the month.
func (m Month) End() time.Time { return (m + 1).Start() }

func (m Month) String() string { return m.Start().Format("January 2006") }

// ScanDate implements pgtype.DateScanner.
func (m *Month) ScanDate(stored pgtype.Date) error {
	*m = MonthOf(stored.Time)
	return nil
}

// InUTC is for a moment that may be absent.
func InUTC(moment *time.Time) *time.Time {
	if moment == nil {
		return nil
	}
	return new(moment.UTC())
}
