package payments

import (
	"cmp"
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"net/http"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/shopspring/decimal"

	"farebox/billing/payments"
	"farebox/billing/payments/fakestripe"
	"farebox/cmd/internal/apptest"
	"farebox/models"
)

var seeds = flag.Int("seeds", 1, "how many seeds the simulation runs")

const simulatedCustomers, simulatedMonths = 6, 13

func TestThirteenMonthsEndAlikeHoweverBadlyStripeIsHeard(t *testing.T) {
	t.Parallel()
	for seed := range uint64(*seeds) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			t.Parallel()
			perfect, faulty := newSimulation(t, seed, false), newSimulation(t, seed, true)
			for month := range models.Month(simulatedMonths) {
				for _, day := range []int{1, 4, 11, 24} {
					start := (models.MonthOf(time.Date(2031, time.April, 1, 0, 0, 0, 0, time.UTC)) + month).Start().AddDate(0, 0, day-1)
					want, got := perfect.live(start), faulty.live(start)
					if apptest.Equal(t, "the books on "+start.Format(time.DateOnly), got, want); t.Failed() {
						t.Fatalf("what the customers did: %v", perfect.story[max(0, len(perfect.story)-30):])
					}
				}
			}
			perfect.checkMoney()
			faulty.checkMoney()
			t.Logf("deeds %v; faults %v; payments %d", perfect.deeds, faulty.faults, len(faulty.stripe.Payments()))
			if seed == 0 && (len(perfect.deeds) < 10 || len(faulty.faults) < 7) {
				t.Error("the run did not try everything")
			}
		})
	}
}

// simulation has two sources of chance, so that faults do not change what the customers do.
type simulation struct {
	*world
	buyers        []buyer
	plot          *rand.Rand
	refunds       [][]string
	disputes      [][]string
	story         []string
	deeds, faults map[string]int

	isFaulty bool
	mu       sync.Mutex
	luck     *rand.Rand
	isStormy bool
	// isDead is set from a worker's death until the next one starts.
	isDead bool
	late   []fakestripe.Event
}

func newSimulation(t *testing.T, seed uint64, isFaulty bool) *simulation {
	catalog := plans
	if seed%2 == 1 {
		catalog += "payments: {cancel: at_once}"
	}
	s := &simulation{
		world:    newWorld(t, options{catalog: catalog, settings: func(s *payments.Settings) { s.CollectsTax = seed%3 == 2 }}),
		isFaulty: isFaulty, plot: rand.New(rand.NewPCG(seed, 1)), luck: rand.New(rand.NewPCG(seed, 2)), deeds: map[string]int{}, faults: map[string]int{},
		refunds: make([][]string, simulatedCustomers), disputes: make([][]string, simulatedCustomers),
	}
	for range simulatedCustomers {
		s.buyers = append(s.buyers, s.newBuyer())
	}
	s.stripe.SetFaults(s.misfortune)
	return s
}

// misfortune fails a request, or kills its worker: that loses its lease, and is heard from no more.
func (s *simulation) misfortune(*http.Request) fakestripe.Fault {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.isDead {
		return fakestripe.Fault{Drop: true}
	}
	if !s.isStormy || s.luck.IntN(8) > 0 {
		return fakestripe.Fault{}
	}
	fault := fakestripe.Fault{AfterActing: s.luck.IntN(2) == 0}
	kind := []string{"429", "500", "dropped", "death"}[s.luck.IntN(4)]
	switch s.faults[kind]++; kind {
	case "429":
		fault = fakestripe.Fault{Status: 429}
	case "500":
		fault.Status = 500
	case "death":
		s.isDead = true
		_, _ = s.DB.Pool.Exec(s.ctx, "UPDATE customers SET lease_id = NULL, lease_ends_at = NULL WHERE lease_id IS NOT NULL")
		fallthrough
	default:
		fault.Drop = true
	}
	return fault
}

func (s *simulation) revive() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.isDead = false
}

func (s *simulation) setStorm(on bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.isStormy, s.isDead = on && s.isFaulty, false
}

// garble repeats, drops, delays and shuffles events.
func (s *simulation) garble(events []fakestripe.Event) (arriving []fakestripe.Event) {
	if !s.isFaulty {
		return events
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	events, s.late = append(events, s.late...), nil
	for _, event := range events {
		switch fate := []string{"lost", "lost", "repeated", "late", ""}[s.luck.IntN(5)]; fate {
		case "":
			arriving = append(arriving, event)
		case "repeated":
			arriving = append(arriving, event, event)
			s.faults[fate]++
		case "late":
			s.late = append(s.late, event)
			fallthrough
		default:
			s.faults[fate]++
		}
	}
	s.luck.Shuffle(len(arriving), func(i, j int) { arriving[i], arriving[j] = arriving[j], arriving[i] })
	return arriving
}

// pass lets hours go by, the first of them stormy. Only events and the periodic jobs do anything.
func (s *simulation) pass(stormy int, hours ...float64) {
	start := s.DB.Now()
	for i, hour := range hours {
		s.now.Store(new(start.Add(time.Duration(hour * float64(time.Hour)))))
		s.setStorm(i < stormy)
		s.stripe.Tick()
		s.deliver(s.garble(s.stripe.TakeEvents())...)
		err := errors.Join(s.Ledger.OpenMonth(s.ctx), s.Usage.RollUp(s.ctx), s.work(s.revive))
		s.revive()
		err = errors.Join(err, s.service.FindReversals(s.ctx), s.service.QueueDue(s.ctx), s.work(s.revive))
		if i >= stormy || !s.isFaulty {
			apptest.Check(s.t, err)
		}
	}
}

// live is one day: Stripe's own doings, one deed and some calls by each customer, and what follows from each.
func (s *simulation) live(day time.Time) (books []string) {
	s.now.Store(&day)
	s.pass(3, 0, 0.5, 1.5, 7, 8.5, 10)
	for i, b := range s.buyers {
		deed, detail := s.plot.IntN(100), s.plot.IntN(1000)
		s.setStorm(true)
		if name := s.do(b, i, deed, detail); name != "" {
			s.deeds[name]++
			s.story = append(s.story, fmt.Sprintf("%s: %d %s\n", day.Format("2 Jan"), i, name))
		}
	}
	s.pass(2, 0, 0.2, 7, 14.5, 16)
	for _, b := range s.buyers {
		b.call(1 + int64(s.plot.IntN(3)*s.plot.IntN(600)))
	}
	s.pass(2, 0, 0.2, 2, 3.5, 5, 6.5)
	for _, b := range s.buyers {
		books = append(books, s.describe(b)+"\n")
	}
	return books
}

// insist tries again when told to, as a customer would.
func (s *simulation) insist(try func() error) bool {
	for {
		s.revive()
		if err := try(); !models.HasCode(err, models.Unavailable) {
			if !models.HasCode(err, models.Conflict) && !models.HasCode(err, models.Invalid) {
				apptest.Check(s.t, err)
			}
			return err == nil
		}
	}
}

func (s *simulation) do(b buyer, who, deed, detail int) string {
	var session string
	ifDone := func(name string, done bool) string {
		if done && session != "" {
			apptest.Check(s.t, s.stripe.Pay(session, fakestripe.GoodCard))
		}
		return map[bool]string{true: name}[done]
	}
	charges := b.charges()
	slices.SortStableFunc(charges, func(a, b fakestripe.Payment) int {
		return cmp.Or(a.At.Truncate(24*time.Hour).Compare(b.At.Truncate(24*time.Hour)), int(a.Amount-b.Amount), cmp.Compare(len(a.Invoice), len(b.Invoice)))
	})
	charges = charges[max(0, len(charges)-3):]
	switch {
	case deed < 28:
		choice := payments.Choice{Plan: []string{"basic", "pro"}[detail%2], Blocks: int64(detail / 2 % 3), OnTheFirst: detail%5 == 0}
		return ifDone("choose a plan", s.insist(func() (err error) { _, session, err = b.order(choice); return err }))
	case deed < 38:
		return ifDone("top up", s.insist(func() error {
			page, err := s.service.TopUp(s.ctx, b.owner, b.id, decimal.NewFromInt(int64(5+detail%20)))
			session = apptest.SessionOf(page)
			return err
		}))
	case deed < 46:
		return ifDone("cancel", s.insist(func() error { return s.service.Cancel(s.ctx, b.owner, b.id) }))
	case deed < 51:
		return ifDone("top up automatically", s.insist(func() (err error) { session, err = b.autoTopUp(200, 7, 14); return err }))
	case deed < 59 && b.status().Card != "":
		b.setCards(fakestripe.DeclinedCard)
		return "spoil the card"
	case deed < 64 && b.status().Card != "":
		b.setCards(fakestripe.GoodCard)
		return "mend the card"
	case deed < 76:
		open := b.openInvoices()
		for _, invoice := range open {
			apptest.Check(s.t, s.stripe.PayInvoice(invoice))
		}
		return ifDone("pay an invoice", len(open) > 0)
	case deed < 85 && len(charges) > 0:
		charge := charges[detail%len(charges)]
		id, err := s.stripe.Refund(charge.PaymentIntent, charge.Amount/int64(1+detail%2))
		s.refunds[who] = append(s.refunds[who], id)
		return ifDone("refund", err == nil)
	case deed < 89 && len(s.refunds[who]) > 0:
		last := s.refunds[who][len(s.refunds[who])-1]
		s.refunds[who] = nil
		return ifDone("fail a refund", s.stripe.FailRefund(last) == nil)
	case deed < 94 && len(charges) > 0:
		id, err := s.stripe.Dispute(charges[detail%len(charges)].PaymentIntent, 0, "needs_response")
		s.disputes[who] = append(s.disputes[who], id)
		return ifDone("dispute", err == nil)
	case len(s.disputes[who]) > 0:
		last := s.disputes[who][len(s.disputes[who])-1]
		s.disputes[who] = nil
		return ifDone("close a dispute", s.stripe.SetDisputeStatus(last, []string{"won", "won", "lost"}[detail%3]) == nil)
	}
	return ""
}
