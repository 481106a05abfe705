package portal

import (
	"cmp"
	"maps"
	"net/url"
	"strings"
	"time"

	"github.com/labstack/echo/v4"

	"farebox/billing/usage"
	"farebox/models"
	"farebox/views"
)

const (
	usagePath = "/dashboard/usage"
	logsPath  = "/dashboard/logs"

	firstYear, lastYear = 2000, 2099
	oneDay              = 24 * time.Hour
)

// reportQuery reads the filters of the usage, ledger and log pages and of their exports, and collects what is wrong with them.
type reportQuery struct {
	url.Values
	checks models.Checks
}

// readQuery keeps the named parameters that have a value.
func readQuery(c echo.Context, names ...string) *reportQuery {
	q := &reportQuery{Values: url.Values{}}
	for _, name := range names {
		if value := strings.TrimSpace(models.Storable(c.QueryParam(name), 256)); value != "" {
			q.Set(name, value)
		}
	}
	return q
}

// at is the address of a page with this query, changed by names and values in turn. An empty value removes its name.
func (q *reportQuery) at(path string, changes ...string) string {
	address := url.URL{Path: path}
	query := maps.Clone(q.Values)
	for i := 0; i < len(changes); i += 2 {
		if query.Del(changes[i]); changes[i+1] != "" {
			query.Set(changes[i], changes[i+1])
		}
	}
	address.RawQuery = query.Encode()
	return address.String()
}

func (q *reportQuery) date(name string) time.Time {
	day, err := time.Parse(time.DateOnly, q.Get(name))
	q.checks.Require(err == nil || !q.Has(name), name, "Give a date that exists, written like 2030-01-31.")
	if err != nil {
		return time.Time{}
	}
	if day.Year() < firstYear || day.Year() > lastYear {
		q.checks.Require(false, name, "Give a date in the years %d to %d.", firstYear, lastYear)
		return time.Time{}
	}
	return day
}

// span is the days from "from" to "to", both included, or else the named "range". An end that is not given is zero.
func (q *reportQuery) span(now time.Time) usage.Span {
	if q.Has("range") && !q.Has("from") && !q.Has("to") {
		for _, named := range namedRanges(now) {
			if named.name == q.Get("range") {
				return named.Span
			}
		}
		q.checks.Require(false, "range", "The range must be 24h, 7d, 30d, month, last-month or 12m.")
		return usage.Span{}
	}
	q.Del("range")
	span := usage.Span{From: q.date("from"), To: q.date("to")}
	if !span.To.IsZero() {
		q.checks.Require(!span.To.Before(span.From), "to", "The last day cannot be before the first.")
		span.To = span.To.Add(oneDay)
	}
	return span
}

type namedRange struct {
	name, label string
	usage.Span
}

// namedRanges include the hour, day or month that is under way.
func namedRanges(now time.Time) []namedRange {
	nextHour, tomorrow, month := now.Truncate(time.Hour).Add(time.Hour), now.Truncate(oneDay).Add(oneDay), models.MonthOf(now)
	return []namedRange{
		{"24h", "24 hours", usage.Span{From: nextHour.Add(-oneDay), To: nextHour}},
		{"7d", "7 days", usage.Span{From: tomorrow.Add(-7 * oneDay), To: tomorrow}},
		{"30d", "30 days", usage.Span{From: tomorrow.Add(-30 * oneDay), To: tomorrow}},
		{"month", "This month", usage.SpanOf(month)},
		{"last-month", "Last month", usage.SpanOf(month - 1)},
		{"12m", "12 months", usage.Span{From: (month - 11).Start(), To: month.End()}},
	}
}

// dates fills the form's two fields: with what was typed, or else with the days of the span.
func (q *reportQuery) dates(span usage.Span) views.Dates {
	text := func(name string, day time.Time) string {
		if day.Year() < firstYear {
			return q.Get(name)
		}
		return cmp.Or(q.Get(name), day.Format(time.DateOnly))
	}
	return views.Dates{From: text("from", span.From), To: text("to", span.To.Add(-time.Second))}
}

func (q *reportQuery) scope() usage.Scope {
	key, isID := models.ParseID(q.Get("key"))
	q.checks.Require(isID || !q.Has("key"), "key", "Choose a key from the list.")
	return usage.Scope{KeyID: key, Operation: q.Get("operation")}
}

// requestID is the one that is searched for, or zero.
func (q *reportQuery) requestID() models.ID {
	id, isID := models.ParseID(q.Get("q"))
	if !isID {
		q.checks.Require(!q.Has("q"), "q", "A request id has 26 letters and digits. Copy it from the answer's X-Request-Id header.")
		return models.ID{}
	}
	return id
}
