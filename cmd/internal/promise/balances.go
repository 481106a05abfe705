package promise

import "time"

// tally adds one account's entries up, in their order.
type tally struct {
	Account
	entries, balance int64
	// months counts the allowances, and allowed is what the last has given, with its changes of plan.
	months  int
	allowed int64
	// These are by day or month, net of refunds.
	daily, monthly, overage map[string]int64
}

// checkAccounts holds each account to its balance and its caps after every entry. The credits that
// came in are checked too, here or against the adjustments and payments, or any balance would do.
func (c *checker) checkAccounts(entries []Entry) {
	tallies := map[string]*tally{}
	for _, account := range c.Accounts {
		tallies[account.ID] = &tally{Account: account, daily: map[string]int64{}, monthly: map[string]int64{}, overage: map[string]int64{}}
	}
	for _, entry := range entries {
		t := tallies[entry.Account]
		if t == nil {
			continue // a charge, adjustment or top-up of a stranger's is named by its own rule
		}
		found := len(c.Violations)
		c.checkBalance(t, entry)
		c.checkCaps(t, entry)
		if len(c.Violations) > found {
			delete(tallies, entry.Account) // every later entry would be off too
		}
	}
}

func (c *checker) checkBalance(t *tally, e Entry) {
	t.entries++
	t.balance += e.Credits + e.Overage
	isInOrder := true
	switch e.Kind {
	case "grant":
		t.months, t.allowed = t.months+1, e.Credits
	case "plan_change":
		t.allowed += e.Credits
	case "charge", "expiry":
		isInOrder = e.Credits < 0
	case "refund", "adjustment", "top_up":
	default:
		isInOrder = false
	}
	switch {
	case !isInOrder:
		c.violate(WithinBalance, "entry %d of account %s is a %s of %d, which nothing asked for", e.Number, t.ID, e.Kind, e.Credits)
	case t.balance < 0:
		c.violate(WithinBalance, "entry %d takes account %s to %d", e.Number, t.ID, t.balance)
	case t.months > c.Months || t.allowed > t.Allowance:
		c.violate(WithinBalance, "by entry %d, account %s has had %d allowances, and %d from the last", e.Number, t.ID, t.months, t.allowed)
	case e.Number != t.entries || e.BalanceAfter != t.balance:
		c.violate(WithinBalance, "entry %d of account %s leaves %d, but %d entries add up to %d", e.Number, t.ID, e.BalanceAfter, t.entries, t.balance)
	}
}

func (c *checker) checkCaps(t *tally, e Entry) {
	day, month := e.CalledAt.UTC().Format(time.DateOnly), e.CalledAt.UTC().Format("2006-01")
	if e.Kind == "charge" || e.Kind == "refund" {
		t.daily[day] -= e.Credits
		t.monthly[month] -= e.Credits
	}
	switch t.overage[month] += e.Overage; {
	case t.DailyCap > 0 && t.daily[day] > t.DailyCap:
		c.violate(WithinCaps, "the key of account %s spent %d on %s, with a cap of %d", t.ID, t.daily[day], day, t.DailyCap)
	case t.MonthlyCap > 0 && t.monthly[month] > t.MonthlyCap:
		c.violate(WithinCaps, "the key of account %s spent %d in %s, with a cap of %d", t.ID, t.monthly[month], month, t.MonthlyCap)
	case t.overage[month] > t.OverageCap:
		c.violate(WithinCaps, "account %s had %d of overage in %s, with a cap of %d", t.ID, t.overage[month], month, t.OverageCap)
	}
}
