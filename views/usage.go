package views

import (
	"time"

	"farebox/views/ui"
)

// UsagePage is an account's use over a range of time.
type UsagePage struct {
	Form   UsageForm
	Ranges []Range
	// From is the range's first instant, and To the first after it.
	From, To time.Time
	// Grain is "hour", "day" or "month".
	Grain string
	// Report is nil if the form has problems.
	Report        *Report
	HasEverCalled bool
}

// UsageForm holds the filters as they were given.
type UsageForm struct {
	Dates              Dates
	By, Key, Operation string
	Choices            Choices
	Problems           ui.Problems
}

// Range is a ready-made range of time.
type Range struct {
	Label, URL string
	IsCurrent  bool
}

// Report is one range's use, cut four ways.
type Report struct {
	Total                      Use
	Periods                    []Period
	Keys, Operations, Outcomes []Share
	ExportURL, LogsURL         string
}

// Use is what some calls came to.
type Use struct{ Credits, Calls, Errors, AverageUS, SlowestUS int64 }

// Period is the use of one hour, day or month.
type Period struct {
	Start time.Time
	Use
}

// Share is the use of one key, operation or outcome. A key has a Code, and an outcome a Status.
type Share struct {
	Name, Code, URL string
	Status          int
	Use
}

func (u Use) isIdle() bool { return u.Calls == 0 && u.Credits == 0 }

// latency is a dash where there is no call to have had one.
func (u Use) latency(microseconds int64) string {
	if u.Calls == 0 {
		return "–"
	}
	return latency(microseconds)
}

// rangeInWords names the last day, as the form does, unless the range ends within one.
func (p UsagePage) rangeInWords() string {
	switch last := p.To.AddDate(0, 0, -1); {
	case p.To.Hour() != 0:
		return p.From.Format("2 Jan 2006, 15:04") + " to " + ui.Moment(p.To)
	case last.Equal(p.From):
		return ui.Day(p.From) + ", UTC"
	default:
		return ui.Day(p.From) + " to " + ui.Day(last) + ", UTC"
	}
}
