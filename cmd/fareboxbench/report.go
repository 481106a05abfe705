package main

import (
	"fmt"
	"io"
	"slices"
	"text/tabwriter"
	"time"
)

func (r *result) print(out io.Writer) {
	fmt.Fprintf(out, "\nCase %s: %s. Connections: %d. Accounts: %d. Rounds: %d.\n", r.name, r.about, r.connections, r.accounts, len(r.turns))
	fmt.Fprintf(out, "Machine: %s, PostgreSQL %s.\n\n", hardware(), r.books.version)

	bare, metered := r.all()
	cpu := func(spent time.Duration, calls int64) string {
		return fmt.Sprintf("%.0f µs", spent.Seconds()*1e6/float64(calls))
	}
	table := tabwriter.NewWriter(out, 0, 0, 3, ' ', tabwriter.AlignRight)
	fmt.Fprintln(table, "\tcalls/s\tp50\tp99\tpeak memory\tCPU a call\t")
	fmt.Fprintf(table, "bare proxy\t%s\t%s\t%s\t\n", speedOf(r.turns.bare()), megabytes(r.proxyMemory), cpu(r.costs.proxy, bare.answers))
	fmt.Fprintf(table, "farebox\t%s\t%s\t%s\t\n", speedOf(r.turns.metered()), megabytes(r.nodeMemory), cpu(r.costs.nodes, metered.answers))
	fmt.Fprintf(table, "PostgreSQL\t\t\t\t%s\t%s\t\n", megabytes(r.postgresMemory), cpu(r.costs.postgres, metered.answers))
	fmt.Fprintf(table, "Redis\t\t\t\t\t%s\t\n", cpu(r.costs.redis, metered.answers))
	table.Flush()

	ratios := r.turns.ratios()
	fmt.Fprintf(out, "\nRatio: %.3f (the median; rounds ran from %.3f to %.3f).\n", median(ratios), slices.Min(ratios), slices.Max(ratios))
	calls := float64(metered.answers)
	fmt.Fprintf(out, "A call stored %.0f bytes, and wrote %.0f to the WAL.\n", float64(r.costs.stored)/calls, float64(r.costs.wal)/calls)
	fmt.Fprintf(out, "Answers: %d, with the warm-up. Charges: %d. Log rows: %d. Fsync on: %t. Audit passed: %t.\n",
		metered.answers, r.books.charges, r.books.logRows, r.books.durable, r.books.audit == nil)
	for _, target := range r.targets() {
		fmt.Fprintf(out, "%s: %s.\n", map[bool]string{true: "Met", false: "MISSED"}[target.isMet], target.text)
	}
}

func speedOf(rounds []round) string {
	latencies := sum(rounds).latencies
	return fmt.Sprintf("%.0f\t%s\t%s", median(each(rounds, round.rate)), milliseconds(latencies.quantile(0.5)), milliseconds(latencies.quantile(0.99)))
}

func milliseconds(d time.Duration) string { return fmt.Sprintf("%.2f ms", d.Seconds()*1000) }

func megabytes(bytes int64) string {
	if bytes == 0 {
		return "unknown"
	}
	return fmt.Sprintf("%.0f MB", float64(bytes)/1e6)
}
