package ui

import (
	"math"
	"strings"
	"testing"
)

func TestNumbersHaveSeparatorsAndSigns(t *testing.T) {
	for n, want := range map[int64]string{
		0: "0", 999: "+999", 1000: "+1,000", -100: "−100", -123456: "−123,456", math.MinInt64: "−9,223,372,036,854,775,808",
	} {
		if got := Signed(n); got != want {
			t.Errorf("Signed(%d) = %q, want %q", n, got, want)
		}
	}
}

func TestAChartsAxisIsRoundAndReachesTheHighestBar(t *testing.T) {
	for highest, want := range map[int64]string{
		0: "0 1 2", 4: "0 1 2 3 4", 5: "0 2 4 6", 1001: "0 500 1k 1.5k", 8_000_000: "0 2M 4M 6M 8M",
	} {
		var labels []string
		for _, value := range newPlot([]Bar{{Value: highest}}).gridValues() {
			labels = append(labels, short(value))
		}
		if got := strings.Join(labels, " "); got != want {
			t.Errorf("the axis for %d is %q, want %q", highest, got, want)
		}
	}
}
