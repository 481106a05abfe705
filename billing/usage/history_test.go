package usage_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"farebox/billing/accounts"
	"farebox/billing/ledger"
	"farebox/billing/ledger/ledgertest"
	"farebox/billing/usage"
	"farebox/models"
)

// history is an account's calls over three months, oldest first, as a model to check the sums and searches against.
type history struct {
	*ledgertest.Node
	service  *usage.Service
	account  models.ID
	keys     []models.ID
	calls    []models.Request
	refunded map[models.ID]bool
	random   *rand.Rand
}

// newHistory leaves some calls in each place that a report reads: the rollups, the recent sums and the ledger's tail.
func newHistory(t *testing.T) *history {
	node := ledgertest.New(t)
	h := &history{Node: node, service: serviceOf(node), account: node.Open("large"), refunded: map[models.ID]bool{}, random: rand.New(rand.NewPCG(3, 4))}
	for range 3 {
		h.keys = append(h.keys, models.NewID(node.DB.Now()))
	}
	committer, stranger := node.Committer(), node.Open("large")
	var charges []ledger.Call
	var others []models.Request
	for i := range 400 {
		gap := pick(h, 0, 0, time.Millisecond, time.Minute, 20*time.Minute, 3*time.Hour, 30*time.Hour)
		if i%50 == 49 { // on the stroke of midnight
			gap = node.DB.Now().Truncate(24 * time.Hour).Add(24 * time.Hour).Sub(node.DB.Now())
		}
		node.SetClock(node.DB.Now().Add(gap))
		call, logged := node.Call(h.account), row(node, h.account)
		call.RequestID, call.KeyID, call.Operation = logged.RequestID, pick(h, h.keys...), pick(h, "search", "search", "chart")
		logged.KeyID, logged.Operation, logged.LatencyUS = call.KeyID, call.Operation, h.random.Int64N(1e6)
		switch logged.Outcome = pick(h, "charged", "charged", "charged", "free", "rate_limited", "not_found"); logged.Outcome {
		case "charged":
			logged.Credits = 1 + h.random.Int64N(9)
			charges = append(charges, ledgertest.Charge(t, committer, call, logged.Credits))
		case "free":
			logged.Status = pick[int16](h, 200, 404, 500)
		case "rate_limited":
			logged.Status = 429
		default:
			logged.Status, logged.Operation = 404, ""
		}
		h.calls, others = append(h.calls, logged), append(others, row(node, stranger))
		if i == 380 {
			ledgertest.Must(t, h.service.RollUp(t.Context()))
		}
	}
	late := func(r models.Request) bool { return r.LatencyUS%5 == 0 }
	record(node, append(slices.DeleteFunc(slices.Clone(h.calls), late), others...)...)
	for i, call := range charges[:20] {
		if h.refunded[call.RequestID] = true; i == 10 {
			ledgertest.Must(t, h.service.RollUp(t.Context()))
		}
		ledgertest.Must(t, node.Refund(call))
	}
	record(node, slices.DeleteFunc(slices.Clone(h.calls), func(r models.Request) bool { return !late(r) })...)
	return h
}

func pick[T any](h *history, from ...T) T { return from[h.random.IntN(len(from))] }

// span is of whole hours, and often of whole days or months.
func (h *history) span() usage.Span {
	from := ledgertest.Day(time.January, 10).Add(time.Duration(h.random.IntN(70*24)) * time.Hour)
	to := from.Add(time.Duration(1+h.random.IntN(pick(h, 30, 700, 2500))) * time.Hour)
	days := usage.Span{From: from.Truncate(24 * time.Hour), To: to.Truncate(24*time.Hour).AddDate(0, 0, 1)}
	return pick(h, usage.Span{From: from, To: to}, days, usage.SpanOf(models.MonthOf(from)))
}

func (h *history) scope() usage.Scope {
	return usage.Scope{KeyID: pick(h, models.ID{}, pick(h, h.keys...)), Operation: pick(h, "", "", "search", "chart", usage.NoOperation)}
}

func (h *history) matching(span usage.Span, f usage.Filter) []models.Request {
	return slices.DeleteFunc(slices.Clone(h.calls), func(r models.Request) bool {
		return r.CreatedAt.Before(span.From) || !r.CreatedAt.Before(span.To) || !f.KeyID.IsZero() && r.KeyID != f.KeyID ||
			f.Operation != "" && f.Operation != r.Operation && (f.Operation != usage.NoOperation || r.Operation != "") ||
			f.Statuses.Max > 0 && (r.Status < f.Statuses.Min || r.Status > f.Statuses.Max) || f.Outcome != "" && r.Outcome != f.Outcome
	})
}

// sums adds up the calls by a name, one at a time.
func (h *history) sums(calls []models.Request, name func(models.Request) string) string {
	sums := map[string][5]int64{}
	for _, r := range calls {
		sum := sums[name(r)]
		if !h.refunded[r.RequestID] {
			sum[0] += r.Credits
		}
		if r.Status >= 400 {
			sum[2]++
		}
		sums[name(r)] = [5]int64{sum[0], sum[1] + 1, sum[2], sum[3] + r.LatencyUS, max(sum[4], r.LatencyUS)}
	}
	return fmt.Sprint(sums)
}

// reported writes a report's rows as sums does.
func reported[Row any](t *testing.T, rows []Row, read func(Row) (string, usage.Totals)) string {
	sums := map[string][5]int64{}
	for _, row := range rows {
		name, sum := read(row)
		if _, repeated := sums[name]; repeated {
			t.Errorf("%s is reported twice", name)
		}
		if sum.Calls > 0 || sum.Credits != 0 {
			sums[name] = [5]int64{sum.Credits, sum.Calls, sum.Errors, sum.LatencyUS, sum.SlowestUS}
		}
	}
	return fmt.Sprint(sums)
}

func TestAStrangerIsToldNothing(t *testing.T) {
	node := ledgertest.New(t)
	service, account, ctx := serviceOf(node), node.Open("free"), t.Context()
	call := row(node, account)
	record(node, call)
	stranger := accounts.Actor{User: &models.User{ID: models.NewID(node.DB.Now())}}
	query := usage.Query{Span: usage.SpanOf(models.MonthOf(node.DB.Now())), Grain: usage.Day}
	errs := map[string]error{}
	_, errs["Report"] = service.Report(ctx, stranger, account, query)
	_, _, errs["Lines"] = service.Lines(ctx, stranger, account, query, usage.LinePlace{})
	_, errs["Search"] = service.Search(ctx, stranger, account, query.Span, usage.Filter{}, models.PageRequest{})
	_, errs["Request"] = service.Request(ctx, stranger, account, call.RequestID)
	_, errs["Request on another account"] = service.Request(ctx, admin(), node.Open("free"), call.RequestID)
	_, errs["Seen"] = service.Seen(ctx, stranger, account)
	_, errs["LastUse"] = service.LastUse(ctx, stranger, account, []models.ID{call.KeyID})
	for name, err := range errs {
		ledgertest.Equal(t, name+" is not found", models.HasCode(err, models.NotFound), true)
	}
}
