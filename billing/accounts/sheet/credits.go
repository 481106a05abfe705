package sheet

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"farebox/billing/catalog"
)

var (
	// twoWays has a mark that sets off thousands in one country and decimals in another.
	twoWays    = regexp.MustCompile(`^[1-9]\d{0,2}[.,]\d{3}$`)
	scientific = regexp.MustCompile(`^-?\d+([.,]\d+)?[eE][-+]\d+$|^-?\d[.,]\d+[eE]\d+$`)
	// number gives the whole part and the decimals. Groups of two are India's.
	number = regexp.MustCompile(`^(?:(\d+|[1-9]\d{0,2}(?:[ '’\x{a0}\x{202f}\x{2009}]\d{3})+)(?:[.,](\d+))?` +
		`|([1-9]\d{0,2}(?:,\d{2,3})*,\d{3})(?:\.(\d+))?` +
		`|([1-9]\d{0,2}(?:\.\d{3})+)(?:,(\d+))?)$`)
)

// readCredits returns the number, or else why it cannot be taken.
func readCredits(text string) (credits int64, cause string) {
	text = strings.TrimPrefix(text, "+")
	parts := number.FindStringSubmatch(text)
	switch {
	case twoWays.MatchString(text):
		return 0, fmt.Sprintf("The credits, %s, could be read two ways: the mark may set off thousands or decimals. "+
			"Write a whole number with no separator, such as %s.", text, digitsOf(text))
	case scientific.MatchString(text):
		return 0, "The credits are in scientific notation, which may have lost digits. Format the column as a plain number."
	case number.MatchString(strings.Trim(text, "-−()")) && parts == nil:
		return 0, "The credits cannot be negative."
	case parts == nil:
		return 0, "The credits must be a whole number such as 5000, or empty."
	case strings.Trim(parts[2]+parts[4]+parts[6], "0") != "":
		return 0, "The credits have a fraction. Round them to a whole number."
	}
	credits, err := strconv.ParseInt(digitsOf(parts[1]+parts[3]+parts[5]), 10, 64)
	if err != nil || credits > catalog.MaxCredits {
		return 0, "The credits can be at most 1,000,000,000,000."
	}
	return credits, ""
}

func digitsOf(text string) string {
	return strings.Map(func(r rune) rune {
		if r < '0' || r > '9' {
			return -1
		}
		return r
	}, text)
}
