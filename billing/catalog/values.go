package catalog

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/shopspring/decimal"
)

const (
	maxMoney         = 1_000_000_000
	maxMoneyDecimals = 12
	maxNumberBytes   = 40
)

var (
	safeName      = regexp.MustCompile(`^[A-Za-z0-9_][A-Za-z0-9_.-]{0,63}$`)
	plainNumber   = regexp.MustCompile(`^\+?(\d+(_\d+)*\.?\d*|\.\d+)([eE][+-]?\d{1,2})?$`)
	groupedByDots = regexp.MustCompile(`^[1-9]\d{0,2}(\.\d{3})+$`)
	sizeWithUnit  = regexp.MustCompile(`^(\d{1,12}(?:\.\d{1,3})?) ?(?:([KMG])I?)?B$`)
)

func parseName(text string) (string, error) {
	if !safeName.MatchString(text) {
		return "", &mistake{"this name is not safe in a header or URL", "Use at most 64 letters, digits, - _ and . and do not start with - or a dot."}
	}
	return text, nil
}

func textUpTo(characters int) func(string) (string, error) {
	return func(text string) (string, error) {
		if utf8.RuneCountInString(text) > characters {
			return "", &mistake{fmt.Sprintf("the text is longer than %d characters", characters), "Shorten it."}
		}
		if strings.ContainsFunc(text, isForbiddenControl) {
			return "", &mistake{"the text holds a control character", "Remove the escape that makes it."}
		}
		return text, nil
	}
}

func parseBool(text string) (bool, error) {
	switch strings.ToLower(text) {
	case "true", "yes", "on":
		return true, nil
	case "false", "no", "off":
		return false, nil
	}
	return false, &mistake{quoted(text) + " is neither true nor false", "Write true or false."}
}

// parseCurrency accepts only currencies with 100 minor units, so that an amount
// has one reading everywhere.
func parseCurrency(text string) (string, error) {
	supported := strings.Fields("usd eur gbp aed aud brl cad chf cny czk dkk hkd ils inr mxn myr nok nzd php pln ron sek sgd thb try zar")
	if code := strings.ToLower(text); slices.Contains(supported, code) {
		return code, nil
	}
	return "", &mistake{quoted(text) + " is not a supported currency", "Use one of: " + strings.Join(supported, ", ") + "."}
}

func parseDecimal(text, example string) (decimal.Decimal, error) {
	switch {
	case strings.HasPrefix(text, "-"):
		return decimal.Zero, &mistake{quoted(text) + " is negative", "Use 0 or more."}
	case strings.Contains(text, ","):
		return decimal.Zero, &mistake{quoted(text) + " has a comma, which could group digits or start a fraction", "Write it like " + example + ", with no comma."}
	case len(text) <= maxNumberBytes && plainNumber.MatchString(text):
		if number, err := decimal.NewFromString(strings.ReplaceAll(text, "_", "")); err == nil {
			return number, nil
		}
	}
	return decimal.Zero, &mistake{quoted(text) + " is not a plain number", "Write it like " + example + ", with no symbol, unit or space."}
}

func parseMoney(text string) (decimal.Decimal, error) {
	amount, err := parseDecimal(text, "1250.50")
	switch {
	case err != nil:
		return amount, err
	case amount.GreaterThan(decimal.NewFromInt(maxMoney)):
		return amount, &mistake{fmt.Sprintf("%s is more than %d", text, maxMoney), "Use a smaller price."}
	case !amount.Equal(amount.Truncate(maxMoneyDecimals)):
		return amount, &mistake{fmt.Sprintf("%s has more than %d decimals", text, maxMoneyDecimals), "Round it."}
	}
	return amount, nil
}

// parseCharge reads a price that is billed as it stands, so in whole cents.
func parseCharge(text string) (decimal.Decimal, error) {
	amount, err := parseMoney(text)
	if err == nil && (!amount.Equal(amount.Truncate(2)) || groupedByDots.MatchString(text)) {
		return amount, &mistake{text + " has more than 2 decimals", "Write it like 1250.50: a monthly price is billed in whole cents."}
	}
	return amount, err
}

func wholeBetween(least, most int64) func(string) (int64, error) {
	return func(text string) (int64, error) {
		number, err := parseDecimal(text, "10000")
		switch {
		case groupedByDots.MatchString(text):
			return 0, &mistake{text + " has a dot, which could group digits or start a fraction", "Write a whole number like 10000."}
		case err != nil:
			return 0, err
		case !number.IsInteger():
			return 0, &mistake{text + " is not a whole number", "Credits have no fractions: make a credit smaller instead."}
		case number.LessThan(decimal.NewFromInt(least)) || number.GreaterThan(decimal.NewFromInt(most)):
			return 0, &mistake{text + " is out of range", fmt.Sprintf("Use a number from %d to %d.", least, most)}
		}
		return number.IntPart(), nil
	}
}

func durationUpTo(most time.Duration) func(string) (time.Duration, error) {
	return func(text string) (time.Duration, error) {
		if _, err := strconv.ParseUint(text, 10, 32); err == nil {
			return 0, &mistake{text + " has no unit", "Write " + text + "s for seconds; ms, m and h also work."}
		}
		duration, err := time.ParseDuration(strings.ReplaceAll(text, " ", ""))
		if err != nil {
			return 0, &mistake{quoted(text) + " is not a duration", "Write it like 500ms, 30s, 5m or 1h."}
		}
		if duration < time.Millisecond || duration > most {
			return 0, &mistake{quoted(text) + " is out of range", fmt.Sprintf("Use a duration from 1ms to %gh.", most.Hours())}
		}
		return duration, nil
	}
}

func sizeUpTo(most int64) func(string) (int64, error) {
	return func(text string) (int64, error) {
		parts := sizeWithUnit.FindStringSubmatch(strings.ToUpper(text))
		if parts == nil {
			return 0, &mistake{quoted(text) + " is not a size with a unit", "Write it like 900B, 512KB, 64MB or 1GB."}
		}
		unit := map[string]int64{"": 1, "K": 1 << 10, "M": 1 << 20, "G": 1 << 30}[parts[2]]
		size := decimal.RequireFromString(parts[1]).Mul(decimal.NewFromInt(unit))
		if size.LessThan(decimal.NewFromInt(1)) || size.GreaterThan(decimal.NewFromInt(most)) {
			return 0, &mistake{text + " is out of range", fmt.Sprintf("Use a size from 1B to %dGB.", most>>30)}
		}
		return size.IntPart(), nil
	}
}

// ParsePrice reads the price of one credit.
func ParsePrice(text string) (decimal.Decimal, error) {
	price, err := parseMoney(text)
	if err == nil && price.IsZero() {
		return price, &mistake{"the price is 0", "Use a price above 0."}
	}
	return price, err
}
