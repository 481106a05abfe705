package gateway

import (
	"slices"
	"testing"

	"farebox/billing/usage"
	"farebox/models"
)

func TestEachAccountLeavesSeatsForTheNextUntilNoneIsFree(t *testing.T) {
	s := seats{free: 64, taken: map[models.ID]int{}}
	var taken []int
	for account := range byte(5) {
		for s.take(models.ID{account}) {
		}
		taken = append(taken, s.taken[models.ID{account}])
	}
	if want := []int{48, 12, 3, 1, 0}; !slices.Equal(taken, want) {
		t.Errorf("got %v, want %v", taken, want)
	}
	if s.giveBack(models.ID{3}); s.take(models.ID{0}) || !s.take(models.ID{4}) || len(s.taken) != 4 {
		t.Errorf("the freed seat did not go to the account that had none: %v", s.taken)
	}
}

func TestLogSharesAreForgottenOnceTheBacklogHasGone(t *testing.T) {
	var s logShares
	for range 2 {
		if account := (models.ID{1}); !s.take(account, 1) || s.take(account, 1) || !s.take(account, usage.MaxBacklog) {
			t.Fatal("want one row while one is free, and any number after")
		}
	}
}

func BenchmarkAdmission(b *testing.B) {
	s, shares := seats{free: DefaultMaxCalls, taken: map[models.ID]int{}}, new(logShares)
	for account := (models.ID{1}); b.Loop(); s.giveBack(account) {
		shares.take(account, usage.MaxBacklog)
		s.take(account)
	}
}
