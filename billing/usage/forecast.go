package usage

import "time"

const (
	paceDays = 7
	// horizonDays keeps a forecast within what a time.Duration holds.
	horizonDays = 100 * 365
)

// PaceSpan is the days that a forecast goes by: today and the six before.
func PaceSpan(now time.Time) Span {
	today := Day.floor(now)
	return Span{From: Day.after(today, 1-paceDays), To: Day.after(today, 1)}
}

// Forecast gives the credits used on an average recent day, and when the remaining ones would be gone
// at that pace. The time is zero if none were used. A new account's first hours count as a whole day.
func Forecast(days []DayTotals, remaining int64, openedAt, now time.Time) (perDay int64, runsOutAt time.Time) {
	since, used := PaceSpan(now).From, int64(0)
	for _, day := range days {
		if !day.Day.Before(since) {
			used += day.Credits
		}
	}
	if used <= 0 {
		return 0, time.Time{}
	}
	elapsed := max(oneDay, min(now.Sub(since), now.Sub(openedAt)))
	pace := float64(used) / (float64(elapsed) / float64(oneDay))
	return max(1, int64(pace+0.5)), now.Add(time.Duration(min(float64(remaining)/pace, horizonDays) * float64(oneDay)))
}
