package usage

import (
	"time"

	"farebox/models"
)

const oneDay = 24 * time.Hour

// Span is the hours from From up to, but not including, To.
type Span struct{ From, To time.Time }

// SpanOf is a whole month.
func SpanOf(month models.Month) Span { return Span{From: month.Start(), To: month.End()} }

// AllTime has every call in it.
func AllTime() Span {
	return Span{From: time.Unix(0, 0).UTC(), To: time.Date(3000, time.January, 1, 0, 0, 0, 0, time.UTC)}
}

// Grain is the length of a report's periods, which are in UTC.
type Grain string

// The grains, by PostgreSQL's names.
const (
	Hour  Grain = "hour"
	Day   Grain = "day"
	Month Grain = "month"
)

// floor is the start of the period in which a moment falls.
func (g Grain) floor(at time.Time) time.Time {
	switch g {
	case Hour:
		return at.UTC().Truncate(time.Hour)
	case Day:
		return at.UTC().Truncate(oneDay)
	default:
		return models.MonthOf(at).Start()
	}
}

// ceiling is the first start of a period that is not before the moment.
func (g Grain) ceiling(at time.Time) time.Time { return g.after(g.floor(at.Add(-time.Nanosecond)), 1) }

// after is the start of the period that comes so many later.
func (g Grain) after(start time.Time, periods int) time.Time {
	switch g {
	case Hour:
		return start.Add(time.Duration(periods) * time.Hour)
	case Day:
		return start.AddDate(0, 0, periods)
	default:
		return start.AddDate(0, periods, 0)
	}
}

// piece is a span that the rollups of one grain cover exactly.
type piece struct {
	Span
	grain Grain
}

// cover cuts a span into the fewest periods, none longer than the grain: months in the middle, then days, then hours.
func cover(span Span, grain Grain) []piece {
	if !span.From.Before(span.To) {
		return nil
	}
	if grain == Hour {
		return []piece{{span, Hour}}
	}
	finer := Hour
	if grain == Month {
		finer = Day
	}
	whole := Span{From: grain.ceiling(span.From), To: grain.floor(span.To)}
	if !whole.From.Before(whole.To) {
		return cover(span, finer)
	}
	pieces := append(cover(Span{span.From, whole.From}, finer), piece{whole, grain})
	return append(pieces, cover(Span{whole.To, span.To}, finer)...)
}
