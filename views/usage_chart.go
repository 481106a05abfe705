package views

import (
	"strconv"
	"time"

	"farebox/views/ui"
)

// maxTicks is how many labels fit under a chart on a phone.
const maxTicks = 4

// usageChart is one measure over the report's periods.
type usageChart struct {
	// Summary stands in for the picture with a screen reader.
	Title, Summary string
	Bars           []ui.Bar
}

func (p UsagePage) periodName(start time.Time) string {
	switch p.Grain {
	case "hour":
		return start.Format("2 Jan, 15:04")
	case "day":
		return ui.Day(start)
	default:
		return start.Format("January 2006")
	}
}

// ticks labels a few periods. Over several days of hours, those are midnights.
func (p UsagePage) ticks() map[int]string {
	periods, layout, unit := p.Report.Periods, "2 Jan", 1
	switch {
	case p.Grain == "hour" && len(periods) <= 24:
		layout = "15:04"
	case p.Grain == "hour":
		unit = 24
	case p.Grain == "month" || len(periods) > 186:
		layout = "Jan ’06"
	}
	ticks, step := make(map[int]string, maxTicks), unit*((len(periods)/unit-1)/maxTicks+1)
	for i := 0; i < len(periods); i += step {
		ticks[i] = periods[i].Start.Format(layout)
	}
	return ticks
}

func (p UsagePage) chart(measure string, value func(Use) int64, inWords func(Use) string) usageChart {
	ticks, peak := p.ticks(), p.Report.Periods[0]
	chart := usageChart{Title: measure + " by " + p.Grain, Bars: make([]ui.Bar, len(p.Report.Periods))}
	for i, period := range p.Report.Periods {
		chart.Bars[i] = ui.Bar{Label: p.periodName(period.Start), Detail: inWords(period.Use), Value: value(period.Use), Tick: ticks[i]}
		if value(period.Use) > value(peak.Use) {
			peak = period
		}
	}
	chart.Summary = "None in this range."
	if value(peak.Use) > 0 {
		chart.Summary = "Highest: " + inWords(peak.Use) + ", " + p.periodName(peak.Start) + " (UTC)."
	}
	return chart
}

func (p UsagePage) creditChart(unit ui.Unit) usageChart {
	return p.chart(unit.Title()+" used", func(u Use) int64 { return u.Credits }, func(u Use) string { return unit.Count(u.Credits) })
}

func (p UsagePage) callChart() usageChart {
	return p.chart("Calls", func(u Use) int64 { return u.Calls }, func(u Use) string { return ui.Count(u.Calls, "call") })
}

func (p UsagePage) errorChart() usageChart {
	return p.chart("Errors", func(u Use) int64 { return u.Errors }, func(u Use) string { return ui.Count(u.Errors, "error") })
}

// latencyChart rounds up, so that a period whose calls were very quick still has a bar.
func (p UsagePage) latencyChart() usageChart {
	chart := p.chart("Average latency", func(u Use) int64 { return (u.AverageUS + 999) / 1000 }, func(u Use) string { return u.latency(u.AverageUS) })
	chart.Title += ", in ms"
	return chart
}

// shareOf writes a part of a whole, and never rounds to none or all of it.
func shareOf(part, whole int64) string {
	switch share := 100 * float64(part) / float64(max(1, whole)); {
	case part > 0 && share < 0.1:
		return "Under 0.1%"
	case part < whole && share > 99.9:
		return "Over 99.9%"
	default:
		return strconv.FormatFloat(share, 'f', 1, 64) + "%"
	}
}
