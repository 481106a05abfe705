package ledger

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgxpool"

	"farebox/models"
)

// roundTripTimeout frees the committer from a database that hangs.
const roundTripTimeout = 3 * time.Second

const (
	// Every writing batch records its number, unless that number has been fenced off.
	recordBatch = `
WITH recorded AS (
	INSERT INTO committers (id, committed, fenced) VALUES ($1, $2, 0)
	ON CONFLICT (id) DO UPDATE SET committed = $2, seen_at = now() WHERE committers.fenced < $2
	RETURNING 1)
SELECT abort_batch() FROM recorded HAVING count(*) <> 1`

	// This waits for the batch if it is still running, and stops it from committing if it is
	// still on its way. Either way the answer is final, and asking again gives the same one.
	fenceBatch = `
INSERT INTO committers (id, committed, fenced) VALUES ($1, 0, $2)
ON CONFLICT (id) DO UPDATE SET fenced = greatest(committers.fenced, $2), seen_at = now()
RETURNING committed >= $2`
)

// link is the committer's own connection, on which the outcome of a commit is never left unknown.
type link struct {
	pool    *pgxpool.Pool
	conn    *pgxpool.Conn
	node    models.ID
	batches int64
	// whileInDoubt is called each time that the database cannot be asked about a commit.
	whileInDoubt func(error)
}

func newLink(db *models.DB, whileInDoubt func(error)) *link {
	return &link{pool: db.Pool, node: models.NewID(db.Now()), whileInDoubt: whileInDoubt}
}

// use lends the connection. If that fails, no transaction is left open.
func (l *link) use(ctx context.Context, use func(context.Context, *pgx.Conn) error) error {
	ctx, cancel := context.WithTimeout(ctx, roundTripTimeout)
	defer cancel()
	if l.conn == nil {
		conn, err := l.pool.Acquire(ctx)
		if err != nil {
			return fmt.Errorf("connect: %w", err)
		}
		l.conn = conn
	}
	conn := l.conn.Conn()
	err := use(ctx, conn)
	if err == nil {
		return nil
	}
	if classify(err) == outage {
		// Closed, not pooled: after a fail-over it may lead to a server that only reads.
		_ = conn.Close(ctx)
		l.release()
	} else if l.inTransaction() {
		if _, err := conn.Exec(ctx, "ROLLBACK"); err != nil {
			l.release()
		}
	}
	return err
}

func (l *link) inTransaction() bool { return l.conn != nil && l.conn.Conn().PgConn().TxStatus() != 'I' }

// commit sends the batch and ends the transaction: the one that is open, or else the one that a
// pipeline is by itself. It returns nil if and only if that committed, unless ctx ends first.
func (l *link) commit(ctx context.Context, batch *pgx.Batch, writes bool) error {
	if writes {
		l.batches++
		batch.Queue(recordBatch, l.node, l.batches)
	}
	if l.inTransaction() {
		batch.Queue("COMMIT")
	}
	sent := false
	err := l.use(ctx, func(ctx context.Context, conn *pgx.Conn) error {
		sent = true
		return conn.SendBatch(ctx, batch).Close()
	})
	if err == nil || !writes || !sent || rolledBack(err) {
		return err
	}
	if l.didCommit(ctx) {
		return nil
	}
	return err
}

// rolledBack reports whether the server itself said that the transaction failed.
func rolledBack(err error) bool {
	refusal, ok := errors.AsType[*pgconn.PgError](err)
	return ok && refusal.SeverityUnlocalized == "ERROR" && refusal.Code[:2] != "08"
}

// didCommit asks until the database can say whether the last batch committed.
func (l *link) didCommit(ctx context.Context) (committed bool) {
	for {
		err := l.use(ctx, func(ctx context.Context, conn *pgx.Conn) error {
			return conn.QueryRow(ctx, fenceBatch, l.node, l.batches).Scan(&committed)
		})
		if err == nil {
			return committed
		}
		l.whileInDoubt(err)
		if !pause(ctx, retryPause) {
			return false
		}
	}
}

func (l *link) release() {
	if l.conn != nil {
		l.conn.Release()
		l.conn = nil
	}
}
