package usage_test

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"farebox/billing/ledger/ledgertest"
	"farebox/billing/usage"
	"farebox/models"
)

func TestASearchPagesThroughExactlyTheMatchingCalls(t *testing.T) {
	h := newHistory(t)
	for round := range 100 {
		if round == 50 {
			ledgertest.Must(t, h.service.RollUp(t.Context()))
		}
		span, request := pick(h, h.span(), usage.AllTime()), models.PageRequest{Limit: pick(h, 3, 10, 50)}
		filter := usage.Filter{
			Scope: pick(h, h.scope(), usage.Scope{}), Outcome: pick(h, "", "", "", "free", "charged"),
			Statuses: pick(h, usage.Statuses{}, usage.Statuses{}, usage.Statuses{Min: 400, Max: 999}, usage.Statuses{Min: 404, Max: 404}),
		}
		var got, want []string
		for _, call := range slices.Backward(h.matching(span, filter)) {
			want = append(want, fmt.Sprint(call.RequestID, h.refunded[call.RequestID]))
		}
		for more := true; more; more = request.Cursor != "" {
			page, err := h.service.Search(t.Context(), admin(), h.account, span, filter, request)
			ledgertest.Must(t, err)
			ledgertest.Equal(t, "the page's length", len(page.Items), min(request.Limit, len(want)-len(got)))
			for _, call := range page.Items {
				got = append(got, fmt.Sprint(call.RequestID, call.Refunded > 0))
			}
			request.Cursor = page.Next
		}
		ledgertest.Equal(t, fmt.Sprintf("calls of %v with %+v", span, filter), fmt.Sprint(got), fmt.Sprint(want))
	}
}

func TestASearchOfABusyHourPausesAndGoesOn(t *testing.T) {
	node := ledgertest.New(t)
	account, service := node.Open("free"), serviceOf(node)
	rows := make([]models.Request, 30_000)
	for i := range rows {
		node.SetClock(node.DB.Now().Add(time.Millisecond))
		rows[i] = row(node, account)
	}
	rare := []int{29_999, 10_000, 9_999, 0} // the middle two are the budget's last row and the one after it
	for _, i := range rare {
		rows[i].Operation, rows[i+1-2*(i%2)].Status = "rare", 500
	}
	record(node, rows...)
	search := func(filter usage.Filter, cursor string) usage.LogPage {
		page, err := service.Search(t.Context(), admin(), account, usage.AllTime(), filter, models.PageRequest{Cursor: cursor})
		ledgertest.Must(t, err)
		return page
	}

	first := search(usage.Filter{Scope: usage.Scope{Operation: "rare"}}, "")
	second := search(usage.Filter{Scope: usage.Scope{Operation: "rare"}}, first.Next)
	ledgertest.Equal(t, "paused at", first.StoppedAt, rows[10_000].CreatedAt)
	ledgertest.Equal(t, "found", fmt.Sprint(len(first.Items), len(second.Items), second.Next, second.StoppedAt.IsZero()), fmt.Sprint(2, 2, "", true))
	for i, call := range append(first.Items, second.Items...) {
		ledgertest.Equal(t, "call", call.RequestID, rows[rare[i]].RequestID)
	}

	failed := search(usage.Filter{Statuses: usage.Statuses{Min: 500, Max: 599}}, "")
	ledgertest.Equal(t, "errors, which have an index", fmt.Sprint(len(failed.Items), failed.Next), fmt.Sprint(4, ""))
}
