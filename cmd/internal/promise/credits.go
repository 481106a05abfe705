package promise

import (
	"maps"
	"slices"
)

func (c *checker) checkAdjustments(entries []Entry) {
	made := map[string][]Entry{}
	for _, entry := range entries {
		if entry.Kind == "adjustment" {
			made[entry.Reason] = append(made[entry.Reason], entry)
		}
	}
	for _, sent := range c.Adjustments {
		found := made[sent.Reason]
		delete(made, sent.Reason)
		switch want := min(1, len(sent.Entries)); {
		case len(found) != want:
			c.violate(AdjustedOnce, "%q has %d entries, and should have %d", sent.Reason, len(found), want)
		case want == 0:
		case found[0].Account != sent.Account || found[0].Credits != sent.Credits ||
			slices.ContainsFunc(sent.Entries, func(number int64) bool { return number != found[0].Number }):
			c.violate(AdjustedOnce, "%+v was entered as %+v", sent, found[0])
		}
	}
	for _, reason := range slices.Sorted(maps.Keys(made)) {
		c.violate(AdjustedOnce, "nobody sent %q", reason)
	}
}

func (c *checker) checkPayments(entries []Entry) {
	owed, seen := map[Payment]int{}, map[string]bool{}
	for _, paid := range c.Payments {
		owed[paid]++
	}
	for _, entry := range entries {
		if entry.Kind != "top_up" {
			continue
		}
		if paid := (Payment{entry.Account, entry.Credits}); owed[paid] == 0 || seen[entry.PaymentID] {
			c.violate(PaymentsCredit, "entry %d gives account %s %d credits that were not paid for", entry.Number, entry.Account, entry.Credits)
		} else {
			owed[paid]--
		}
		seen[entry.PaymentID] = true
	}
	for _, paid := range c.Payments {
		if owed[paid] > 0 {
			owed[paid]--
			c.violate(PaymentsCredit, "account %s paid for %d credits, and did not get them", paid.Account, paid.Credits)
		}
	}
}
