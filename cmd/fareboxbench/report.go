package main

import (
	"fmt"
	"io"
	"slices"
	"text/tabwriter"
	"time"
)

func (r *result) print(out io.Writer) {
	o := r.options
	fmt.Fprintf(out, "\nCase: %s. Connections: %d. Accounts: %d. Rounds: %d of %s.\n", r.scenario, o.Connections, o.Accounts, o.Rounds, o.Duration)
	fmt.Fprintf(out, "Machine: %s, PostgreSQL %s.\n\n", hardware(), r.books.version)

	table := tabwriter.NewWriter(out, 0, 0, 3, ' ', tabwriter.AlignRight)
	fmt.Fprintln(table, "\tcalls/s\tp50\tp99\tpeak memory\t")
	r.proxy.printRow(table, "bare proxy")
	r.farebox.printRow(table, "farebox")
	fmt.Fprintf(table, "PostgreSQL (PSS)\t\t\t\t%s\t\n", megabytes(r.postgresMemory))
	table.Flush()

	ratios := r.ratios()
	fmt.Fprintf(out, "\nRatio: %.3f (the median; rounds ran from %.3f to %.3f).\n", median(ratios), slices.Min(ratios), slices.Max(ratios))
	fmt.Fprintf(out, "Answers: %d, with the warm-up. Charges: %d. Log rows: %d. Fsync on: %t. Audit passed: %t.\n",
		r.farebox.all().answers, r.books.charges, r.books.logRows, r.books.durable, r.books.audit == nil)
}

func (s side) printRow(table io.Writer, name string) {
	rates := make([]float64, len(s.rounds))
	for i, r := range s.rounds {
		rates[i] = r.rate()
	}
	latencies := sum(s.rounds).latencies
	fmt.Fprintf(table, "%s\t%.0f\t%s\t%s\t%s\t\n",
		name, median(rates), milliseconds(latencies.quantile(0.5)), milliseconds(latencies.quantile(0.99)), megabytes(s.peakMemory))
}

// ratios compares each of Farebox's rounds with the bare proxy's round just before it.
func (r *result) ratios() []float64 {
	ratios := make([]float64, len(r.farebox.rounds))
	for i := range ratios {
		ratios[i] = r.farebox.rounds[i].rate() / r.proxy.rounds[i].rate()
	}
	return ratios
}

func median(values []float64) float64 {
	sorted := slices.Sorted(slices.Values(values))
	return (sorted[(len(sorted)-1)/2] + sorted[len(sorted)/2]) / 2
}

func milliseconds(d time.Duration) string { return fmt.Sprintf("%.2f ms", d.Seconds()*1000) }

func megabytes(bytes int64) string {
	if bytes == 0 {
		return "unknown"
	}
	return fmt.Sprintf("%.0f MB", float64(bytes)/1e6)
}
