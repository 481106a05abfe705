// Package models holds what every layer shares: the stored records and their queries, ids,
// the one error type, and the transaction in which every use case writes.
package models

import (
	"context"
	"database/sql"
	"fmt"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/jackc/pgx/v5/stdlib"
	"github.com/riverqueue/river"
	"github.com/riverqueue/river/riverdriver/riverdatabasesql"
	"github.com/riverqueue/river/rivertype"
	"gorm.io/driver/postgres"
	"gorm.io/gorm"
	"gorm.io/gorm/logger"
)

// Clock tells the time. It is injected so that tests and the demo can move it.
type Clock func() time.Time

// DB is one connection pool, seen through pgx, database/sql and GORM.
type DB struct {
	Pool  *pgxpool.Pool
	SQL   *sql.DB
	gorm  *gorm.DB
	jobs  jobQueue
	clock Clock
}

// NewDB wraps a pool, which the caller still owns.
func NewDB(pool *pgxpool.Pool, clock Clock) (*DB, error) {
	db := &DB{Pool: pool, SQL: stdlib.OpenDBFromPool(pool), clock: clock}
	var err error
	db.gorm, err = gorm.Open(postgres.New(postgres.Config{Conn: db.SQL}), &gorm.Config{
		Logger:                 logger.Discard, // it would print the values of failed queries
		NowFunc:                db.Now,
		SkipDefaultTransaction: true,
		DisableAutomaticPing:   true,
	})
	if err != nil {
		return nil, fmt.Errorf("open GORM: %w", err)
	}
	// This client only adds jobs. The scheduler's works them.
	if db.jobs, err = river.NewClient(riverdatabasesql.New(db.SQL), &river.Config{}); err != nil {
		return nil, fmt.Errorf("open the job queue: %w", err)
	}
	return db, nil
}

// Now is the clock's time as PostgreSQL stores it: in UTC, to the microsecond.
func (db *DB) Now() time.Time { return db.clock().UTC().Truncate(time.Microsecond) }

// Read starts a query outside any transaction.
func (db *DB) Read(ctx context.Context) *gorm.DB { return db.gorm.WithContext(ctx) }

// Tx is one transaction, shared by GORM, the ledger and the job queue.
type Tx struct {
	*gorm.DB
	// Now is the time of everything that the transaction writes.
	Now time.Time
	// HasTrail says that it has recorded a change in the audit trail.
	HasTrail bool

	conn        *sql.Conn
	sql         *sql.Tx
	jobs        jobQueue
	afterCommit []func()
}

// A node that stalls inside a transaction must not keep an account locked.
const boundWaits = `SELECT set_config('lock_timeout', '10s', true),
	set_config('idle_in_transaction_session_timeout', '10s', true)`

// Write runs use in a transaction, and commits it if use returns nil. Use must take no
// second connection from the pool: enough callers doing so would wait for each other for ever.
func (db *DB) Write(ctx context.Context, use func(*Tx) error) error {
	return db.transact(ctx, nil, use)
}

// Snapshot runs use in a transaction that cannot write, and sees the database as it was at one moment.
func (db *DB) Snapshot(ctx context.Context, use func(*Tx) error) error {
	return db.transact(ctx, &sql.TxOptions{Isolation: sql.LevelRepeatableRead, ReadOnly: true}, use)
}

func (db *DB) transact(ctx context.Context, options *sql.TxOptions, use func(*Tx) error) error {
	conn, err := db.SQL.Conn(ctx)
	if err != nil {
		return fmt.Errorf("connect: %w", err)
	}
	defer conn.Close()
	// database/sql would roll back from another goroutine when ctx ends, under the ledger's feet.
	sqlTx, err := conn.BeginTx(context.WithoutCancel(ctx), options)
	if err != nil {
		return fmt.Errorf("begin: %w", err)
	}
	defer sqlTx.Rollback() //nolint:errcheck // fails only after a commit, or with the connection gone

	tx := &Tx{DB: db.gorm.Session(&gorm.Session{Context: ctx, NewDB: true}), Now: db.Now(), conn: conn, sql: sqlTx, jobs: db.jobs}
	tx.Statement.ConnPool = sqlTx
	if err := tx.Exec(boundWaits).Error; err != nil {
		return fmt.Errorf("begin: %w", err)
	}
	if err := use(tx); err != nil {
		return err
	}
	if err := sqlTx.Commit(); err != nil {
		return fmt.Errorf("commit: %w", err)
	}
	for _, run := range tx.afterCommit {
		run()
	}
	return nil
}

// Pgx lends the transaction's connection for batches and array statements.
// The transaction's other methods must not be called until use returns.
func (tx *Tx) Pgx(use func(context.Context, *pgx.Conn) error) error {
	return tx.conn.Raw(func(driverConn any) error {
		return use(tx.Statement.Context, driverConn.(*stdlib.Conn).Conn())
	})
}

// Enqueue adds a job, which runs only if the transaction commits.
func (tx *Tx) Enqueue(job river.JobArgs) error {
	if _, err := tx.jobs.InsertTx(tx.Statement.Context, tx.sql, job, nil); err != nil {
		return fmt.Errorf("queue a %s job: %w", job.Kind(), err)
	}
	return nil
}

// EnqueueBulk is Enqueue for many jobs, which give way to all others in their queue.
func (tx *Tx) EnqueueBulk(jobs []river.JobArgs) error {
	const lowestPriority = 4
	if len(jobs) == 0 {
		return nil
	}
	params := make([]river.InsertManyParams, len(jobs))
	for i, job := range jobs {
		params[i] = river.InsertManyParams{Args: job, InsertOpts: &river.InsertOpts{Priority: lowestPriority}}
	}
	if _, err := tx.jobs.InsertManyTx(tx.Statement.Context, tx.sql, params); err != nil {
		return fmt.Errorf("queue %s jobs: %w", jobs[0].Kind(), err)
	}
	return nil
}

// AfterCommit runs a function once the transaction has committed.
func (tx *Tx) AfterCommit(run func()) { tx.afterCommit = append(tx.afterCommit, run) }

// Querier is what a pool, a connection and a pgx transaction have in common.
type Querier interface {
	Query(ctx context.Context, sql string, args ...any) (pgx.Rows, error)
	QueryRow(ctx context.Context, sql string, args ...any) pgx.Row
	SendBatch(ctx context.Context, batch *pgx.Batch) pgx.BatchResults
}

// jobQueue is River's client. A field of its generic type would be compiled again in every package that imports this one.
type jobQueue interface {
	InsertTx(context.Context, *sql.Tx, river.JobArgs, *river.InsertOpts) (*rivertype.JobInsertResult, error)
	InsertManyTx(context.Context, *sql.Tx, []river.InsertManyParams) ([]*rivertype.JobInsertResult, error)
}
