package usage_test

import (
	"fmt"
	"testing"
	"time"

	"farebox/billing/ledger/ledgertest"
	"farebox/billing/usage"
	"farebox/models"
)

func TestReportsEqualAPlainSumOfTheCalls(t *testing.T) {
	h := newHistory(t)
	for round := range 120 {
		if round == 60 {
			h.SetClock(h.DB.Now().Add(time.Hour))
			ledgertest.Must(t, h.service.RollUp(t.Context()))
			ledgertest.Equal(t, "recent rows", h.Int("SELECT (SELECT count(*) FROM recent_calls) + (SELECT count(*) FROM recent_credits)"), 0)
		}
		query := usage.Query{Span: h.span(), Grain: pick(h, usage.Hour, usage.Day, usage.Month), Scope: h.scope()}
		if query.Grain == usage.Hour && query.To.Sub(query.From) > 31*24*time.Hour {
			query.Grain = usage.Day
		}
		checkReport(t, h, query)
	}
}

func checkReport(t *testing.T, h *history, query usage.Query) {
	report, err := h.service.Report(t.Context(), admin(), h.account, query)
	ledgertest.Must(t, err)
	calls := h.matching(query.Span, usage.Filter{Scope: query.Scope})
	period := func(at time.Time) string {
		return at.Format(map[usage.Grain]string{usage.Hour: "01-02T15", usage.Day: "01-02", usage.Month: "01"}[query.Grain])
	}
	check := func(cut, got string, name func(models.Request) string) {
		t.Helper()
		ledgertest.Equal(t, fmt.Sprintf("%s of %+v", cut, query), got, h.sums(calls, name))
	}
	check("total", reported(t, []usage.Totals{report.Total}, func(r usage.Totals) (string, usage.Totals) { return "", r }),
		func(models.Request) string { return "" })
	check("periods", reported(t, report.Periods, func(r usage.PeriodTotals) (string, usage.Totals) { return period(r.Start), r.Totals }),
		func(r models.Request) string { return period(r.CreatedAt) })
	check("keys", reported(t, report.Keys, func(r usage.KeyTotals) (string, usage.Totals) { return r.KeyID.String(), r.Totals }),
		func(r models.Request) string { return r.KeyID.String() })
	check("operations", reported(t, report.Operations, func(r usage.OperationTotals) (string, usage.Totals) { return r.Operation, r.Totals }),
		func(r models.Request) string { return r.Operation })
	check("lines", reported(t, allLines(t, h.service, h.account, query), func(r usage.Line) (string, usage.Totals) {
		return period(r.Start) + r.KeyID.String() + r.Operation, r.Totals
	}), func(r models.Request) string { return period(r.CreatedAt) + r.KeyID.String() + r.Operation })
	for i := range calls {
		calls[i].Credits = 0
	}
	check("outcomes", reported(t, report.Outcomes, func(r usage.OutcomeTotals) (string, usage.Totals) { return fmt.Sprint(r.Status, r.Outcome), r.Totals }),
		func(r models.Request) string { return fmt.Sprint(r.Status, r.Outcome) })
}

func allLines(t *testing.T, service *usage.Service, account models.ID, query usage.Query) (all []usage.Line) {
	for place := new(usage.LinePlace); place != nil; {
		lines, next, err := service.Lines(t.Context(), admin(), account, query, *place)
		ledgertest.Must(t, err)
		all, place = append(all, lines...), next
	}
	return all
}

func TestAPeriodWithMoreLinesThanAPartLosesNone(t *testing.T) {
	node := ledgertest.New(t)
	account, service := node.Open("free"), serviceOf(node)
	rows := make([]models.Request, 2500)
	for i := range rows {
		rows[i] = row(node, account)
		rows[i].Operation = fmt.Sprint("operation", i)
	}
	record(node, rows...)
	node.SetClock(ledgertest.Day(time.January, 16))
	ledgertest.Must(t, service.RollUp(t.Context()))
	ledgertest.Equal(t, "recent rows", node.Int("SELECT count(*) FROM recent_calls"), 0)
	operations := map[string]bool{}
	lines := allLines(t, service, account, usage.Query{Span: usage.SpanOf(models.MonthOf(node.DB.Now())), Grain: usage.Day})
	for _, line := range lines {
		operations[line.Operation] = true
	}
	ledgertest.Equal(t, "lines and operations", [2]int{len(lines), len(operations)}, [2]int{2500, 2500})
}

func TestLastUseIsTheLatestCallOfEachKeyAskedFor(t *testing.T) {
	h := newHistory(t)
	want := map[models.ID]time.Time{}
	for _, call := range h.calls {
		want[call.KeyID] = call.CreatedAt
	}
	delete(want, h.keys[2])
	for range 2 {
		got, err := h.service.LastUse(t.Context(), admin(), h.account, []models.ID{h.keys[0], h.keys[1], models.NewID(h.DB.Now())})
		ledgertest.Must(t, err)
		ledgertest.Equal(t, "last use", fmt.Sprint(got), fmt.Sprint(want))
		h.SetClock(h.DB.Now().AddDate(2, 0, 0))
		ledgertest.Must(t, h.service.RollUp(t.Context()))
		ledgertest.Must(t, h.service.KeepPartitions(t.Context(), time.Hour))
	}
}
