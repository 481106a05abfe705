package ledger_test

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"pgregory.net/rapid"

	"farebox/billing/catalog/versions"
	"farebox/billing/ledger"
	"farebox/billing/ledger/ledgertest"
	"farebox/models"
)

// subject is what a simulation compares with the model: a bare Book, or a database.
type subject interface {
	apply(source string) *versions.Version
	setClock(now time.Time)
	update(rule func(*ledger.Book) error) error
	hold(call ledger.Call, credits int64) error
	settle(call ledger.Call, cost int64) (charged, shortfall int64)
	expire(call ledger.Call)
	refund(call ledger.Call)
	balance() ledger.Balance
}

type simulatedCall struct {
	ledger.Call
	claim claim
	plans map[string]modelPlan
}

type purchase struct {
	grant int64
	pot   *pot
}

// simulation does the same random things to a subject and to the model.
type simulation struct {
	subject       subject
	model         model
	account       models.ID
	now           time.Time
	version       *versions.Version
	plans         map[string]modelPlan
	open, charged []simulatedCall
	purchases     []purchase
}

var planNames = []string{"a", "b", "c"}

func number(t *rapid.T, label string, low, high int64) int64 {
	return rapid.Int64Range(low, high).Draw(t, label)
}

func removeOne[T any](t *rapid.T, list *[]T) T {
	at := rapid.IntRange(0, len(*list)-1).Draw(t, "which")
	item := (*list)[at]
	*list = slices.Delete(*list, at, at+1)
	return item
}

// simulate is given a function that opens the subject's account on plan a.
func simulate(t *rapid.T, on subject, open func() models.ID) {
	s := &simulation{subject: on, now: ledgertest.Day(time.January, 15)}
	on.setClock(s.now)
	s.changeCatalog(t)
	s.account = open()
	s.model.tick(s.now, s.plans["a"])
	t.Repeat(map[string]func(*rapid.T){
		"": s.compare, "call": s.call, "another call": s.call, "a third call": s.call, "end": s.end, "another end": s.end,
		"refund": s.refund, "adjust": s.adjust, "pay": s.pay, "plan": s.changePlan, "catalog": s.changeCatalog,
		"overage": s.setOverage, "clock": s.moveClock,
	})
}

func (s *simulation) compare(t *rapid.T) {
	m, month := &s.model, s.model.month
	want := ledger.Balance{
		Plan: m.plan, Remaining: m.remaining(), Used: month.used, Limit: month.allowance.size + month.blocks.size,
		Held: m.held() + month.overageHeld, Overage: month.overageUsed, Debt: m.debt, Period: models.MonthOf(month.start),
	}
	if got := s.subject.balance(); got != want {
		t.Fatalf("the balance is %+v, and the model's %+v", got, want)
	}
}

func (s *simulation) update(t *rapid.T, rule func(*ledger.Book) error) {
	if err := s.subject.update(rule); err != nil {
		t.Fatal(err)
	}
}

func (s *simulation) call(t *rapid.T) {
	credits := number(t, "hold", 1, 15)
	call := ledger.Call{Account: s.account, RequestID: models.NewID(s.now), KeyID: models.NewID(s.now), Operation: "search", Catalog: s.version}
	held, granted := s.model.hold(credits, s.plans[s.model.plan].overage)
	err := s.subject.hold(call, credits)
	if _, short := errors.AsType[*ledger.ShortError](err); short == granted || (granted && err != nil) {
		t.Fatalf("the hold gave %v; granted by the model: %t", err, granted)
	}
	if granted {
		s.open = append(s.open, simulatedCall{call, held, s.plans})
	}
}

func (s *simulation) end(t *rapid.T) {
	if len(s.open) == 0 {
		return
	}
	call := removeOne(t, &s.open)
	cost := rapid.SampledFrom([]int64{call.claim.total(), 1, call.claim.total() + 3, 40, 0, -1}).Draw(t, "cost")
	if cost < 0 {
		s.subject.expire(call.Call)
		s.model.settle(call.claim, 0, false)
		return
	}
	call.claim = s.model.settle(call.claim, cost, call.plans[s.model.plan].overage)
	charged, shortfall := s.subject.settle(call.Call, cost)
	if charged != call.claim.total() || shortfall != cost-charged {
		t.Fatalf("charged %d, short by %d; the model charged %d of %d", charged, shortfall, call.claim.total(), cost)
	}
	if charged > 0 {
		s.charged = append(s.charged, call)
	}
}

func (s *simulation) refund(t *rapid.T) {
	if len(s.charged) > 0 {
		call := removeOne(t, &s.charged)
		s.subject.refund(call.Call)
		s.model.refund(call.claim)
	}
}

func (s *simulation) adjust(t *rapid.T) {
	credits := number(t, "credits", 1, 12)
	if rapid.Bool().Draw(t, "debit") {
		err := s.subject.update(func(b *ledger.Book) error { return errOf(b.Adjust(s.now, -credits, time.Time{}, models.Cause{})) })
		if allowed := s.model.debit(credits); allowed != (err == nil) {
			t.Fatalf("the debit gave %v; allowed by the model: %t", err, allowed)
		}
		return
	}
	end := rapid.SampledFrom([]time.Time{{}, s.now.Add(time.Hour), models.MonthOf(s.now).End(), s.now.AddDate(0, 0, 40)}).Draw(t, "end")
	s.update(t, func(b *ledger.Book) error { return errOf(b.Adjust(s.now, credits, end, models.Cause{})) })
	if end.IsZero() {
		end = never
	}
	s.model.add(potAdjustment, end, credits)
}

func (s *simulation) pay(t *rapid.T) {
	credits := number(t, "credits", 1, 12)
	if len(s.purchases) > 0 && rapid.Bool().Draw(t, "reverse") {
		bought := removeOne(t, &s.purchases)
		credits = min(credits, bought.pot.size)
		s.update(t, func(b *ledger.Book) error { return errOf(b.Reverse(s.now, bought.grant, credits, models.Cause{})) })
		s.model.reverse(bought.pot, credits)
		return
	}
	var entry models.Entry
	s.update(t, func(b *ledger.Book) (err error) {
		entry, err = b.TopUp(s.now, credits, models.Cause{})
		return err
	})
	s.purchases = append(s.purchases, purchase{entry.Moves[0].Grant, s.model.add(potTopUp, never, credits)})
}

func (s *simulation) changePlan(t *rapid.T) {
	name, blocks := rapid.SampledFrom(planNames).Draw(t, "plan"), number(t, "blocks", 0, 2)
	s.update(t, func(b *ledger.Book) error { return b.ChangePlan(s.now, s.version.Plan(name), blocks, "admin") })
	s.model.changePlan(s.plans[name], blocks)
}

func (s *simulation) changeCatalog(t *rapid.T) {
	s.plans = make(map[string]modelPlan)
	source := "name: Test\noperations:\n  search: {match: GET /search, cost: 2}\nplans:\n"
	for _, name := range planNames {
		plan := modelPlan{name, number(t, "allowance", 0, 30), number(t, "block", 1, 8), number(t, "no overage", 0, 3) < 3}
		s.plans[name] = plan
		overage := ""
		if plan.overage {
			overage = `, overage_price: "0.01"`
		}
		source += fmt.Sprintf("  %s: {default: %t, credits: %d, blocks: {credits: %d, price: 1}%s}\n", name, name == "a", plan.credits, plan.blockCredits, overage)
	}
	s.version = s.subject.apply(source)
}

func (s *simulation) setOverage(t *rapid.T) {
	s.model.overageOff = number(t, "off", 0, 3) == 3
	s.model.ownCap = rapid.Ptr(rapid.Int64Range(0, 40), true).Draw(t, "cap")
	s.update(t, func(b *ledger.Book) error {
		b.OverageEnabled = !s.model.overageOff
		return b.SetOverageCap(s.model.ownCap)
	})
}

func (s *simulation) moveClock(t *rapid.T) {
	turn := models.MonthOf(s.now).End()
	s.now = rapid.SampledFrom([]time.Time{
		turn, s.now.Add(time.Hour), turn.Add(-time.Microsecond), s.now.AddDate(0, 3, 0), s.now.Add(-2 * time.Hour), s.now.AddDate(0, 0, -35),
	}).Draw(t, "now")
	s.subject.setClock(s.now)
	s.model.tick(s.now, s.plans[s.model.plan])
}

func errOf(_ models.Entry, err error) error { return err }
