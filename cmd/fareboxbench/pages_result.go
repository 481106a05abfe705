package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"
	"time"
)

// pagesResult is all that the timing of the pages found.
type pagesResult struct {
	options             pagesCommand
	pages               []pageTimes
	logFile, ledgerFile exportTime
	entries, peakMemory int64
	books               books
}

// pageTimes are one page's loads, from sending the request to the last byte of the answer.
type pageTimes struct {
	name  string
	times []time.Duration
}

func (p *pageTimes) load(ctx context.Context, u user, c pageCase) error {
	began := time.Now()
	page, err := u.page(ctx, c.path)
	p.times = append(p.times, time.Since(began))
	if err == nil && !strings.Contains(page, c.want) {
		return fmt.Errorf("the page lacks %q", c.want)
	}
	return err
}

// within is the time in which that many hundredths of the loads were done.
func (p pageTimes) within(percent int) time.Duration {
	return slices.Sorted(slices.Values(p.times))[(len(p.times)*percent+99)/100-1]
}

func (r *pagesResult) print(out io.Writer) {
	fmt.Fprintf(out, "\nCase: the dashboard of one account with %d log rows and %d ledger entries in a year. Loads of each page: %d.\n",
		r.books.logRows, r.entries, r.options.Loads)
	fmt.Fprintf(out, "Machine: %s, PostgreSQL %s.\n\n", hardware(), r.books.version)
	table := tabwriter.NewWriter(out, 0, 0, 3, ' ', 0)
	fmt.Fprintln(table, "\tp50\tp90\tslowest")
	for _, page := range r.pages {
		fmt.Fprintf(table, "%s\t%s\t%s\t%s\n", page.name, milliseconds(page.within(50)), milliseconds(page.within(90)), milliseconds(page.within(100)))
	}
	table.Flush()
	fmt.Fprintf(out, "\nExports: %d log rows in %.1f s, %d entries in %.1f s. Farebox's peak memory: %s. Audit passed: %t.\n",
		r.logFile.rows, r.logFile.elapsed.Seconds(), r.ledgerFile.rows, r.ledgerFile.elapsed.Seconds(), megabytes(r.peakMemory), r.books.audit == nil)
}

func (r *pagesResult) verdict() error {
	var faults faults
	for _, page := range r.pages {
		faults.unless(page.within(90) < r.options.Limit, "%s: p90 is %s, and the limit %s", page.name, milliseconds(page.within(90)), r.options.Limit)
	}
	faults.unless(min(r.books.logRows, r.books.charges) >= int64(r.options.Rows), "the history has only %d log rows and %d charges", r.books.logRows, r.books.charges)
	faults.unless(r.logFile.rows == r.books.logRows, "the log's export has %d of %d rows", r.logFile.rows, r.books.logRows)
	faults.unless(r.ledgerFile.rows == r.entries, "the ledger's export has %d of %d entries", r.ledgerFile.rows, r.entries)
	faults.unless(r.books.audit == nil, "the audit failed: %w", r.books.audit)
	return errors.Join(faults...)
}
