package ui

import (
	"strconv"
	"strings"
	"time"
)

// Number writes an integer with thousands separators and a true minus sign.
func Number(n int64) string {
	digits, negative := strings.CutPrefix(strconv.FormatInt(n, 10), "-")
	for at := len(digits) - 3; at > 0; at -= 3 {
		digits = digits[:at] + "," + digits[at:]
	}
	if negative {
		return "−" + digits
	}
	return digits
}

// Signed writes a change, with its sign either way.
func Signed(n int64) string {
	if n > 0 {
		return "+" + Number(n)
	}
	return Number(n)
}

// Count writes a number with its noun, such as "1 credit" or "1,200 calls".
func Count(n int64, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return Number(n) + " " + noun
}

// Moment writes a time with its zone. Periods turn in UTC, so pages keep to it.
func Moment(at time.Time) string { return at.UTC().Format("2 Jan 2006, 15:04 UTC") }

// short writes a number for a chart's axis, such as 1.5k.
func short(n int64) string {
	value, units := float64(n), []string{"", "k", "M", "B", "T"}
	for value >= 1000 && len(units) > 1 {
		value, units = value/1000, units[1:]
	}
	return strconv.FormatFloat(value, 'f', -1, 32) + units[0]
}

func percent(share float64) string { return strconv.FormatFloat(100*share, 'f', 2, 64) + "%" }
