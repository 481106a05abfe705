package ledger_test

import (
	"cmp"
	"slices"
	"time"
)

// The model states the money rules a second time, as plainly as it can and sharing no code with
// Book. It forgets nothing, makes no entries, and derives every figure when it is asked.

type potKind int

// In spending order, among pots that end together.
const (
	potAdjustment potKind = iota
	potAllowance
	potBlocks
	potTopUp
)

var never = time.Date(9999, 1, 1, 0, 0, 0, 0, time.UTC)

type pot struct {
	kind              potKind
	end               time.Time
	size, taken, held int64
	over              bool
}

func (p *pot) free() int64 {
	if p.over {
		return 0
	}
	return max(0, p.size-p.taken-p.held)
}

type modelPlan struct {
	name                  string
	credits, blockCredits int64
	overage               bool
}

type modelMonth struct {
	start                          time.Time
	terms                          map[string]modelPlan
	allowance, blocks              *pot
	used, overageUsed, overageHeld int64
	finalCap                       int64
}

type share struct {
	pot     *pot
	credits int64
}

// claim is a hold or a charge.
type claim struct {
	month   *modelMonth
	shares  []share
	overage int64
}

func (c claim) total() int64 {
	sum := c.overage
	for _, s := range c.shares {
		sum += s.credits
	}
	return sum
}

type model struct {
	plan       string
	blocks     int64
	overageOff bool
	ownCap     *int64
	debt       int64
	month      *modelMonth
	pots       []*pot
}

func (m *model) add(kind potKind, end time.Time, size int64) *pot {
	added := &pot{kind: kind, end: end, size: size}
	m.pots = append(m.pots, added)
	slices.SortStableFunc(m.pots, func(a, b *pot) int { return cmp.Or(a.end.Compare(b.end), cmp.Compare(a.kind, b.kind)) })
	m.repay()
	return added
}

// tick is given the account's plan as the newest catalog has it.
func (m *model) tick(now time.Time, plan modelPlan) {
	for _, p := range m.pots {
		p.over = p.over || !now.Before(p.end)
	}
	start := time.Date(now.Year(), now.Month(), 1, 0, 0, 0, 0, time.UTC)
	if m.month != nil {
		if !start.After(m.month.start) {
			return
		}
		m.month.finalCap = m.cap(m.month)
	}
	end := start.AddDate(0, 1, 0)
	m.month = &modelMonth{start: start, terms: map[string]modelPlan{}}
	m.month.allowance, m.month.blocks = m.add(potAllowance, end, 0), m.add(potBlocks, end, 0)
	m.changePlan(plan, m.blocks)
}

func (m *model) changePlan(plan modelPlan, blocks int64) {
	if _, known := m.month.terms[plan.name]; !known {
		m.month.terms[plan.name] = plan
	}
	terms := m.month.terms[plan.name]
	m.plan, m.blocks = plan.name, blocks
	m.month.allowance.size, m.month.blocks.size = terms.credits, blocks*terms.blockCredits
	m.repay()
}

func (m *model) cap(month *modelMonth) int64 {
	switch {
	case month.start.AddDate(0, 1, 0).Before(m.month.start): // only last month's cap is remembered
		return 0
	case month != m.month:
		return month.finalCap
	case m.ownCap != nil:
		return *m.ownCap
	}
	return month.allowance.size
}

func (m *model) overageRoom(month *modelMonth, planAllows bool) int64 {
	if !planAllows || m.overageOff || m.debt > 0 {
		return 0
	}
	return max(0, m.cap(month)-month.overageUsed-month.overageHeld)
}

func (m *model) remaining() (sum int64) {
	for _, p := range m.pots {
		sum += p.free()
	}
	return sum
}

func (m *model) held() (sum int64) {
	for _, p := range m.pots {
		sum += p.held
	}
	return sum
}

// pick names up to credits of what is free, and says how many it did not find.
func (m *model) pick(credits int64) (shares []share, missing int64) {
	for _, p := range m.pots {
		if n := min(credits, p.free()); n > 0 {
			shares = append(shares, share{p, n})
			credits -= n
		}
	}
	return shares, credits
}

func (m *model) take(credits int64) (shares []share, missing int64) {
	shares, missing = m.pick(credits)
	for _, s := range shares {
		s.pot.taken += s.credits
	}
	return shares, missing
}

func (m *model) repay() { _, m.debt = m.take(m.debt) }

func (m *model) hold(credits int64, planAllows bool) (claim, bool) {
	shares, missing := m.pick(credits)
	if missing > m.overageRoom(m.month, planAllows) {
		return claim{}, false
	}
	for _, s := range shares {
		s.pot.held += s.credits
	}
	m.month.overageHeld += missing
	return claim{m.month, shares, missing}, true
}

// settle with a cost of 0 is a release.
func (m *model) settle(hold claim, cost int64, planAllows bool) claim {
	charge := claim{month: hold.month}
	for _, s := range hold.shares {
		n := min(cost, s.credits)
		s.pot.held -= s.credits
		s.pot.taken += n
		charge.shares = append(charge.shares, share{s.pot, n})
		cost -= n
	}
	fromOverage := func(limit int64) {
		n := min(cost, limit)
		charge.overage += n
		hold.month.overageUsed += n
		cost -= n
	}
	fromPots := func() {
		var more []share
		more, cost = m.take(cost)
		charge.shares = append(charge.shares, more...)
	}
	hold.month.overageHeld -= hold.overage
	if hold.month == m.month {
		fromPots()
		fromOverage(hold.overage)
	} else {
		fromOverage(hold.overage)
		fromPots()
	}
	fromOverage(m.overageRoom(hold.month, planAllows))
	hold.month.used += charge.total()
	m.repay()
	return charge
}

func (m *model) refund(charge claim) {
	for _, s := range charge.shares {
		s.pot.taken -= s.credits
	}
	charge.month.overageUsed -= charge.overage
	charge.month.used -= charge.total()
	m.repay()
}

func (m *model) debit(credits int64) bool {
	if credits > m.remaining() {
		return false
	}
	m.take(credits)
	return true
}

func (m *model) reverse(bought *pot, credits int64) {
	n := min(credits, bought.free())
	bought.taken += n
	m.debt += credits - n
	m.repay()
}
