package faults

import (
	"fmt"
	"io"
	"net/http"
	"strings"
	"time"

	"farebox/cmd/internal/promise"
	"farebox/views/ui"
)

// report sums the runs up. It prints the two tables of docs/promise.md.
type report struct {
	nodes   int
	seeds   []string
	elapsed time.Duration
	faults  map[string]int
	figures []figure
}

type figure struct {
	name  string
	count int
	// isShare has it shown as a share of the calls too, which are the first figure.
	isShare bool
}

func newReport(nodes int) *report { return &report{nodes: nodes, faults: map[string]int{}} }

func (r *report) add(seed uint64, elapsed time.Duration, injected []injection, history promise.History, verdict promise.Verdict) {
	r.seeds, r.elapsed = append(r.seeds, fmt.Sprint(seed)), r.elapsed+elapsed
	for _, each := range injected {
		r.faults[each.Kind]++
	}
	figures := figuresOf(history, verdict)
	for i, earlier := range r.figures {
		figures[i].count += earlier.count
	}
	r.figures = figures
}

func figuresOf(history promise.History, verdict promise.Verdict) []figure {
	var good, replays, refused, failed, unanswered, adjustments int
	for _, call := range history.Calls {
		switch {
		case !call.IsWhole:
			unanswered++
		case call.Succeeded():
			if good++; call.IsReplayed {
				replays++
			}
		case call.Status < http.StatusInternalServerError:
			refused++
		default:
			failed++
		}
	}
	for _, adjustment := range history.Adjustments {
		adjustments += min(1, len(adjustment.Entries))
	}
	return []figure{
		{"Calls", len(history.Calls), false},
		{"Answered with a 2xx", good, true},
		{"Refused with a 4xx, as for a balance or a cap", refused, true},
		{"Failed with a 5xx", failed, true},
		{"Broken off, or left by the client", unanswered, true},
		{"Replays", replays, false},
		{"Adjustments", adjustments, false},
		{"Payments", len(history.Payments), false},
		{"Charges", verdict.Charges, false},
		{"Charges refunded, since their answer could not be given", verdict.Refunded, false},
		{"Charges whose answer was lost, and recovered by a retry", verdict.Recovered, false},
		{"Charges whose answer was lost with its node, with no idempotency key", verdict.Lost, false},
		{"Unconfirmed charges whose refund was lost with its node, with no idempotency key", verdict.Unconfirmed, false},
		{"Streams charged at their time limit", verdict.CutShort, false},
		{"Answers that outlived their hold, and were free", verdict.Free, false},
		{"**Violations**", len(verdict.Violations), false},
	}
}

func (r *report) print(out io.Writer) {
	var text strings.Builder
	row := func(name string, count int, note string) {
		fmt.Fprintf(&text, "| %s | %s%s |\n", name, ui.Number(int64(count)), note)
	}
	fmt.Fprintf(&text, "\nSeeds %s, on %d nodes, with %.0f seconds of load.\n\n| Fault | Injected |\n|---|--:|\n", strings.Join(r.seeds, ", "), r.nodes, r.elapsed.Seconds())
	all := 0
	for _, k := range kinds() {
		row(k.name, r.faults[k.name], "")
		all += r.faults[k.name]
	}
	row("**All**", all, "")
	text.WriteString("\n| Outcome | Count |\n|---|--:|\n")
	for _, f := range r.figures {
		share := ""
		if f.isShare {
			share = fmt.Sprintf(" (%.1f%%)", 100*float64(f.count)/float64(max(1, r.figures[0].count)))
		}
		row(f.name, f.count, share)
	}
	fmt.Fprintln(out, text.String())
}
