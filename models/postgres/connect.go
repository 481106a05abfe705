// Package postgres connects to PostgreSQL, migrates its schema, and runs the
// private server that Farebox uses when the operator names none.
package postgres

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgtype"
	"github.com/jackc/pgx/v5/pgxpool"
)

const (
	oldestMajor    = 15
	poolSize       = 16
	connectTimeout = 3 * time.Second
	urlAdvice      = "write it as postgres://USER:PASSWORD@HOST:5432/DATABASE, and percent-encode any @, / or % in the password"
)

// PostgreSQL's error codes.
const (
	noSuchDatabase = "3D000"
	notPermitted   = "42501"
)

// Connect opens a pool and proves that the server answers. The URL's own
// pool_max_conns and connect_timeout win over the defaults.
func Connect(ctx context.Context, url string) (*pgxpool.Pool, error) {
	config, err := parseURL(url)
	if err != nil {
		return nil, err
	}
	var pool *pgxpool.Pool
	config.AfterConnect = prepareConnection
	config.ShouldPing = func(ctx context.Context, idle pgxpool.ShouldPingParams) bool {
		return foundDead(ctx, pool, idle)
	}
	if pool, err = pgxpool.NewWithConfig(ctx, config); err != nil {
		return nil, fmt.Errorf("cannot use the database: %w", err)
	}
	// Each fallback address has a time-out of its own, and the ping needs one more.
	patience := time.Duration(len(config.ConnConfig.Fallbacks)+2) * config.ConnConfig.ConnectTimeout
	pingCtx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	if err := pool.Ping(pingCtx); err != nil {
		pool.Close()
		return nil, fmt.Errorf("cannot use the database at %s, port %d: %w", config.ConnConfig.Host, config.ConnConfig.Port, serversAnswer(err))
	}
	return pool, nil
}

// serversAnswer keeps only PostgreSQL's own refusal, if there is one. Ahead of it, pgx
// reports a harmless first try with TLS, which reads as the cause.
func serversAnswer(err error) error {
	refusal, ok := errors.AsType[*pgconn.PgError](err)
	switch {
	case !ok:
		return err
	case refusal.Code == noSuchDatabase:
		return fmt.Errorf("%w. Make it first, with `createdb --owner USER DATABASE`", refusal)
	}
	return refusal
}

func parseURL(url string) (*pgxpool.Config, error) {
	if strings.TrimSpace(url) == "" {
		return nil, errors.New("the database URL is empty: " + urlAdvice)
	}
	config, err := pgxpool.ParseConfig(url)
	if err != nil {
		return nil, fmt.Errorf("the database URL is not valid (%s): %s", parseFailure(err), urlAdvice)
	}
	conn := config.ConnConfig
	// An unescaped password spills into these two, and errors repeat them.
	if strings.Contains(conn.Database, "@") || !strings.HasPrefix(conn.Host, "/") && strings.Contains(conn.Host, "@") {
		return nil, errors.New("the database URL is not valid (a stray @): " + urlAdvice)
	}
	if !strings.Contains(url, "pool_max_conns") {
		config.MaxConns = poolSize
	}
	if conn.ConnectTimeout == 0 {
		conn.ConnectTimeout = connectTimeout
	}
	if conn.RuntimeParams["application_name"] == "" {
		conn.RuntimeParams["application_name"] = "farebox"
	}
	conn.RuntimeParams["client_encoding"] = "UTF8"
	return config, nil
}

// parseFailure keeps the cause and drops the quoted input: pgx cannot tell
// which part of a malformed URL is the password.
func parseFailure(err error) string {
	var failure *pgconn.ParseConfigError
	if !errors.As(err, &failure) {
		return "a setting cannot be read"
	}
	bare := *failure
	bare.ConnString = ""
	_, cause, _ := strings.Cut(bare.Error(), ": ")
	if !strings.Contains(cause, "TLS") {
		cause, _, _ = strings.Cut(cause, " (")
	}
	return cause
}

func prepareConnection(_ context.Context, conn *pgx.Conn) error {
	version := conn.PgConn().ParameterStatus("server_version")
	if majorOf(version) < oldestMajor {
		return fmt.Errorf("the server is PostgreSQL %s, and Farebox needs %d or newer", version, oldestMajor)
	}
	instant := &pgtype.Type{Name: "timestamptz", OID: pgtype.TimestamptzOID, Codec: &pgtype.TimestamptzCodec{ScanLocation: time.UTC}}
	conn.TypeMap().RegisterType(instant)
	conn.TypeMap().RegisterType(&pgtype.Type{Name: "_timestamptz", OID: pgtype.TimestamptzArrayOID, Codec: &pgtype.ArrayCodec{ElementType: instant}})
	return nil
}

// majorOf reads 15 from "15.4 (Debian)" and 18 from "18beta1", and gives 0 for anything else.
func majorOf(version string) int {
	rest := strings.TrimLeft(version, "0123456789")
	major, _ := strconv.Atoi(strings.TrimSuffix(version, rest))
	return major
}
