package accounts

import (
	"strings"
	"testing"

	"farebox/models"
)

func TestANameIsOneVisibleLine(t *testing.T) {
	for name, valid := range map[string]bool{
		"Acme": true, " شركة\u200f ": true, "👩\u200d💻": true, strings.Repeat("é", MaxNameLength): true,
		"": false, " \u200b ": false, "a\nb": false, "a\u2028b": false, "a\u202eb": false, "a\x00": false, "\xff": false,
		strings.Repeat("é", MaxNameLength+1): false,
	} {
		var checks models.Checks
		if requireLine(&checks, "name", name, MaxNameLength); (checks.Err() == nil) != valid {
			t.Errorf("%q: got %v", name, checks.Err())
		}
	}
}
