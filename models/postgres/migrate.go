package postgres

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"log/slog"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/jackc/pgx/v5/stdlib"
	"github.com/pressly/goose/v3"
	"github.com/riverqueue/river/riverdriver/riverdatabasesql"
	"github.com/riverqueue/river/rivermigrate"

	"farebox/migrations"
	"farebox/models"
)

// migrationLock is "farebox" in ASCII.
const migrationLock = 0x66617265626f78

// Migrate brings Farebox's tables and then the job queue's up to date. Any
// number of nodes may call it at once. It refuses a schema newer than its own.
func Migrate(ctx context.Context, pool *pgxpool.Pool) error {
	return MigrateTo(ctx, pool, migrations.Latest())
}

// MigrateTo is Migrate, but takes Farebox's tables no further than a version.
func MigrateTo(ctx context.Context, pool *pgxpool.Pool, version int64) error {
	db := stdlib.OpenDBFromPool(pool)
	defer db.Close()
	s, err := newSchema(db)
	if err != nil {
		return err
	}
	if pending, err := s.pending(ctx); err != nil || !pending {
		return err
	}
	unlock, err := lockMigrations(ctx, pool)
	if err != nil {
		return fmt.Errorf("wait for the migration lock: %w", err)
	}
	defer unlock()
	if pending, err := s.pending(ctx); err != nil || !pending {
		return err
	}
	if _, err := s.tables.UpTo(ctx, version); err != nil {
		if refusal, ok := errors.AsType[*pgconn.PgError](err); ok && refusal.Code == notPermitted {
			return fmt.Errorf("migrate the database: %w. The URL's user should own the database and its tables", refusal)
		}
		return fmt.Errorf("migrate the database: %w", err)
	}
	if _, err := s.jobs.Migrate(ctx, rivermigrate.DirectionUp, nil); err != nil {
		return fmt.Errorf("migrate the job queue: %w", err)
	}
	return nil
}

type schema struct {
	db     *sql.DB
	tables *goose.Provider
	jobs   *rivermigrate.Migrator[*sql.Tx]
}

func newSchema(db *sql.DB) (schema, error) {
	tables, err := goose.NewProvider(goose.DialectPostgres, db, migrations.FS, goose.WithDisableGlobalRegistry(true))
	if err != nil {
		return schema{}, fmt.Errorf("read the migrations: %w", err)
	}
	jobs, err := rivermigrate.New(riverdatabasesql.New(db), &rivermigrate.Config{Logger: slog.New(slog.DiscardHandler)})
	if err != nil {
		return schema{}, fmt.Errorf("read the job queue's migrations: %w", err)
	}
	return schema{db: db, tables: tables, jobs: jobs}, nil
}

// pending only reads. Goose's own check would create its table, outside the lock.
func (s schema) pending(ctx context.Context) (bool, error) {
	jobs := s.jobs.AllVersions()
	pending := false
	for _, part := range []struct {
		name, table, column string
		known               int64
	}{
		{"schema", goose.DefaultTablename, "version_id", migrations.Latest()},
		{"job queue", "river_migration", "version", int64(jobs[len(jobs)-1].Version)},
	} {
		stored, err := s.version(ctx, part.table, part.column)
		if err != nil {
			return false, fmt.Errorf("read the version of the database's %s: %w", part.name, err)
		}
		if stored > part.known {
			return false, tooNew(part.name, stored, part.known)
		}
		pending = pending || stored < part.known
	}
	return pending, nil
}

func tooNew(part string, stored, known int64) error {
	return fmt.Errorf("the database's %s is at version %d, newer than the %d that this farebox knows: run a newer farebox", part, stored, known)
}

// SchemaVersion is the last migration of Farebox's tables. It refuses one that this release does not know.
func SchemaVersion(tx *models.Tx) (version int64, err error) {
	if err := tx.Raw("SELECT max(version_id) FROM " + goose.DefaultTablename).Scan(&version).Error; err != nil {
		return 0, err
	}
	if version > migrations.Latest() {
		return 0, tooNew("schema", version, migrations.Latest())
	}
	return version, nil
}

// HoldMigrations makes migrations wait until the transaction ends. It reports false if one is running.
func HoldMigrations(tx *models.Tx) (held bool, err error) {
	err = tx.Raw("SELECT pg_try_advisory_xact_lock_shared(?)", int64(migrationLock)).Scan(&held).Error
	return held, err
}

func (s schema) version(ctx context.Context, table, column string) (version int64, err error) {
	var exists bool
	err = s.db.QueryRowContext(ctx, "SELECT to_regclass($1) IS NOT NULL", table).Scan(&exists)
	if err == nil && exists {
		err = s.db.QueryRowContext(ctx, fmt.Sprintf("SELECT coalesce(max(%s), 0) FROM %s", column, table)).Scan(&version)
	}
	return version, err
}

// lockMigrations holds the lock in a transaction, which a pooler keeps whole,
// on a connection outside the pool, which may have only one. It polls because
// a waiting statement holds a snapshot that CREATE INDEX CONCURRENTLY waits for.
func lockMigrations(ctx context.Context, pool *pgxpool.Pool) (unlock func(), err error) {
	config := pool.Config().ConnConfig
	config.DefaultQueryExecMode = pgx.QueryExecModeSimpleProtocol
	conn, err := pgx.ConnectConfig(ctx, config)
	if err != nil {
		return nil, err
	}
	unlock = func() { _ = conn.Close(context.WithoutCancel(ctx)) }
	err = poll(ctx, 50*time.Millisecond, func() (locked bool, err error) {
		if _, err := conn.Exec(ctx, "BEGIN ISOLATION LEVEL READ COMMITTED; SET LOCAL idle_in_transaction_session_timeout = 0"); err != nil {
			return false, err
		}
		if err := conn.QueryRow(ctx, "SELECT pg_try_advisory_xact_lock($1)", migrationLock).Scan(&locked); err != nil || locked {
			return locked, err
		}
		_, err = conn.Exec(ctx, "ROLLBACK")
		return false, err
	})
	if err != nil {
		unlock()
		return nil, err
	}
	return unlock, nil
}
