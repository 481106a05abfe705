package faults

import (
	"context"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"net/http"
	"time"

	"farebox/cmd/internal/apptest"
	"farebox/cmd/internal/promise"
)

// cohortLife is how long a cohort takes the load. A cap is at risk only as it is reached, so new ones keep coming.
const cohortLife = 15 * time.Second

// cohort is one account of each sort.
type cohort struct {
	// The pinned account keeps to one node, which then commits from its cached copy.
	shared, pinned, small, topped, metered, dailyCapped, monthlyCapped, switching apptest.Customer
}

func newCohort(admin apptest.Client, r *record) cohort {
	open := func(plan string, terms promise.Account) apptest.Customer {
		customer := admin.NewCustomer(plan)
		switch terms.ID = customer.ID; {
		case terms.OverageCap > 0:
			admin.Patch(customer.ID, fmt.Sprintf(`{"overage_enabled": true, "overage_cap": %d}`, terms.OverageCap))
		case terms.DailyCap > 0:
			customer.Key = admin.NewKey(customer.ID, fmt.Sprintf(`{"name": "capped", "daily_credit_cap": %d}`, terms.DailyCap)).Key
		case terms.MonthlyCap > 0:
			customer.Key = admin.NewKey(customer.ID, fmt.Sprintf(`{"name": "capped", "monthly_credit_cap": %d}`, terms.MonthlyCap)).Key
		}
		r.Accounts = append(r.Accounts, terms)
		return customer
	}
	const small, medium, metered, large = 20, 200, 30, 1_000_000 // as in the catalog
	return cohort{
		shared:        open("large", promise.Account{Allowance: large}),
		pinned:        open("large", promise.Account{Allowance: large}),
		small:         open("small", promise.Account{Allowance: small}),
		topped:        open("small", promise.Account{Allowance: small}),
		metered:       open("metered", promise.Account{Allowance: metered, OverageCap: 101}),
		dailyCapped:   open("large", promise.Account{Allowance: large, DailyCap: 101}),
		monthlyCapped: open("large", promise.Account{Allowance: large, MonthlyCap: 101}),
		switching:     open("medium", promise.Account{Allowance: medium}),
	}
}

func (l *load) cohort() cohort {
	return l.cohorts[min(len(l.cohorts)-1, int(time.Since(l.began)/cohortLife))]
}

// caller chooses an account, and the node that it prefers.
func (l *load) caller(random *rand.Rand) (customer apptest.Customer, node int) {
	c := l.cohort()
	shares := []apptest.Customer{
		c.shared, c.shared, c.shared, c.shared, c.shared, c.pinned, c.pinned, c.pinned, c.pinned,
		c.small, c.small, c.topped, c.metered, c.dailyCapped, c.monthlyCapped, c.switching,
	}
	if customer = shares[random.IntN(len(shares))]; customer == c.pinned {
		return customer, 0
	}
	return customer, random.Int()
}

func (l *load) admin(ctx context.Context, random *rand.Rand, method, path, body string, headers ...string) apptest.Answer {
	return l.send(ctx, random, method+" /admin/api/v1"+path, body, append(headers, "Authorization", "Bearer "+apptest.AdminToken)...)
}

// adjust refills a small balance or takes from it, and sometimes says so twice.
func (l *load) adjust(ctx context.Context, random *rand.Rand) {
	sent := promise.Adjustment{Account: l.cohort().small.ID, Reason: fmt.Sprint("Adjustment ", l.serial.Add(1)), Credits: 1 + random.Int64N(15)}
	if random.IntN(5) == 0 {
		sent.Credits = -sent.Credits
	}
	body := fmt.Sprintf(`{"credits": %d, "reason": %q}`, sent.Credits, sent.Reason)
	try := func() bool {
		answer := l.admin(ctx, random, "POST", "/accounts/"+sent.Account+"/adjustments", body, "Idempotency-Key", sent.Reason)
		var entry apptest.Entry
		if answer.Status == http.StatusCreated && json.Unmarshal([]byte(answer.Body), &entry) == nil {
			sent.Entries = append(sent.Entries, entry.Number)
			return true
		}
		return answer.Status == http.StatusConflict && sent.Credits < 0 && len(sent.Entries) == 0 // more than the account has
	}
	if l.insist(ctx, sent.Reason, try); len(sent.Entries) > 0 && random.IntN(3) == 0 {
		l.insist(ctx, sent.Reason, try)
	}
	l.record.change(func() { l.record.Adjustments = append(l.record.Adjustments, sent) })
	l.record.exercised("adjustment", len(sent.Entries) > 0)
	l.record.exercised("repeated adjustment", len(sent.Entries) > 1)
}

func (l *load) changePlan(ctx context.Context, random *rand.Rand) {
	plan := []string{"small", "medium", "medium"}[random.IntN(3)]
	answer := l.admin(ctx, random, "PATCH", "/accounts/"+l.cohort().switching.ID, fmt.Sprintf(`{"plan": %q}`, plan))
	l.record.exercised("change of plan", answer.Status == http.StatusOK && plan == "small")
}
