package page

import (
	"regexp"
	"strconv"
	"strings"

	"farebox/models"
)

// wholeNumber takes commas only where the pages put them, so that 1,5 is never read as 15.
var wholeNumber = regexp.MustCompile(`^[-+−]?(\d+|[1-9]\d{0,2}(,\d{3})+)$`)

// ParseWhole reads a whole number as people type it. One that is too large comes out as the largest, for the use case to refuse.
func ParseWhole(text string) (int64, bool) {
	text = strings.TrimSpace(text)
	number, _ := strconv.ParseInt(strings.NewReplacer(",", "", "−", "-").Replace(text), 10, 64)
	return number, wholeNumber.MatchString(text)
}

// OptionalWhole is nil for a field that was left empty.
func OptionalWhole(checks *models.Checks, field, text string) *int64 {
	if strings.TrimSpace(text) == "" {
		return nil
	}
	number, valid := ParseWhole(text)
	checks.Require(valid, field, "Give a whole number such as 5,000, or leave it empty.")
	return &number
}
