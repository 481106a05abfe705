package ui

import (
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/shopspring/decimal"
)

// Number writes an integer with thousands separators and a true minus sign.
func Number(n int64) string {
	digits, negative := strings.CutPrefix(strconv.FormatInt(n, 10), "-")
	if negative {
		return "−" + grouped(digits)
	}
	return grouped(digits)
}

func grouped(digits string) string {
	for at := len(digits) - 3; at > 0; at -= 3 {
		digits = digits[:at] + "," + digits[at:]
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

// Unit is the catalog's word for a credit.
type Unit struct{ One, Many string }

// Count writes a number of them, such as "1 credit" or "1,200 requests".
func (u Unit) Count(n int64) string {
	if n == 1 {
		return "1 " + u.One
	}
	return Number(n) + " " + u.Many
}

// Title is the plural, to begin a sentence or head a column.
func (u Unit) Title() string { return Capital(u.Many) }

// Capital puts a text's first letter in upper case.
func Capital(text string) string {
	first, size := utf8.DecodeRuneInString(text)
	if size == 0 {
		return ""
	}
	return string(unicode.ToUpper(first)) + text[size:]
}

// Money writes an amount with at least two decimals, such as "$1,250.00" or "0.0003 CHF".
func Money(amount decimal.Decimal, currency string) string {
	whole, fraction, _ := strings.Cut(amount.Abs().String(), ".")
	text := grouped(whole) + "." + fraction + "00"[min(2, len(fraction)):]
	if symbol, has := map[string]string{"usd": "$", "eur": "€", "gbp": "£"}[currency]; has {
		text = symbol + text
	} else {
		text += " " + strings.ToUpper(currency)
	}
	if amount.IsNegative() {
		return "−" + text
	}
	return text
}

// Day writes a date in UTC.
func Day(at time.Time) string { return at.UTC().Format("2 Jan 2006") }
