package main

import (
	"context"
	"errors"
	"fmt"
)

// books is what the database says once the load is over.
type books struct {
	charges, logRows int64
	durable          bool
	version          string
	audit            error
}

// closeBooks stops farebox first, so that it has written every log row.
func (n *node) closeBooks(ctx context.Context) (books, error) {
	if err := n.stop(); err != nil {
		return books{}, err
	}
	var b books
	err := n.pool.QueryRow(ctx, `SELECT
		(SELECT count(*) FROM ledger_entries WHERE kind = 'charge'),
		(SELECT count(*) FROM request_log),
		current_setting('fsync') = 'on' AND current_setting('synchronous_commit') = 'on',
		current_setting('server_version')`).Scan(&b.charges, &b.logRows, &b.durable, &b.version)
	if err != nil {
		return books{}, fmt.Errorf("read the books: %w", err)
	}
	if output, err := n.command(ctx, "audit", "--data-dir", n.dataDir).CombinedOutput(); err != nil {
		b.audit = fmt.Errorf("%w\n%s", err, output)
	}
	return b, nil
}

type faults []error

func (f *faults) unless(ok bool, format string, args ...any) {
	if !ok {
		*f = append(*f, fmt.Errorf(format, args...))
	}
}

// verdict lists every reason why the figures do not count.
func (r *result) verdict() error {
	var faults faults
	bare, metered := r.all()
	faults.unless(bare.answers > 0 && metered.answers > 0, "a side answered no call")
	faults.unless(bare.others == 0, "the bare proxy gave %d answers other than 200, such as %d", bare.others, bare.lastOther)
	faults.unless(metered.others == 0, "farebox gave %d answers other than 200, such as %d", metered.others, metered.lastOther)
	charges, logRows := metered.answers, metered.answers
	if r.path == cachedCall { // only the calls that filled the cache are charged
		charges, logRows = int64(r.accounts), logRows+int64(r.accounts)
	}
	fits := func(found, due int64) bool { return found >= due && found <= due+metered.abandoned }
	faults.unless(fits(r.books.charges, charges), "the ledger has %d charges for %d paid answers", r.books.charges, charges)
	faults.unless(fits(r.books.logRows, logRows), "the request log has %d rows for %d answers", r.books.logRows, logRows)
	faults.unless(r.usedRedis, "not every call was limited in Redis")
	faults.unless(r.books.durable, "fsync or synchronous_commit is off")
	faults.unless(r.books.audit == nil, "the audit failed: %w", r.books.audit)
	return errors.Join(faults...)
}
