package main

import (
	"errors"
	"fmt"
	"io"
)

// pagesResult is all that the timing of the pages found.
type pagesResult struct {
	options             pagesCommand
	pages               timedPages
	logFile, ledgerFile exportTime
	entries, peakMemory int64
	books               books
}

func (r *pagesResult) print(out io.Writer) {
	fmt.Fprintf(out, "\nCase: the dashboard of one account with %d log rows and %d ledger entries in a year. Loads of each page: %d.\n",
		r.books.logRows, r.entries, r.options.Loads)
	fmt.Fprintf(out, "Machine: %s, PostgreSQL %s.\n\n", hardware(), r.books.version)
	r.pages.print(out)
	fmt.Fprintf(out, "\nExports: %d log rows in %.1f s, %d entries in %.1f s. Farebox's peak memory: %s. Audit passed: %t.\n",
		r.logFile.rows, r.logFile.elapsed.Seconds(), r.ledgerFile.rows, r.ledgerFile.elapsed.Seconds(), megabytes(r.peakMemory), r.books.audit == nil)
}

func (r *pagesResult) verdict() error {
	faults := r.pages.over(r.options.Limit)
	faults.unless(min(r.books.logRows, r.books.charges) >= int64(r.options.Rows), "the history has only %d log rows and %d charges", r.books.logRows, r.books.charges)
	faults.unless(r.logFile.rows == r.books.logRows, "the log's export has %d of %d rows", r.logFile.rows, r.books.logRows)
	faults.unless(r.ledgerFile.rows == r.entries, "the ledger's export has %d of %d entries", r.ledgerFile.rows, r.entries)
	faults.unless(r.books.audit == nil, "the audit failed: %w", r.books.audit)
	return errors.Join(faults...)
}
