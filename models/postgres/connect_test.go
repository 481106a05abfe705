package postgres_test

import (
	"context"
	"net"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5/pgproto3"
	"github.com/jackc/pgx/v5/pgxpool"

	"farebox/models/postgres"
	"farebox/models/postgres/pgtest"
)

func connect(t *testing.T, url string) *pgxpool.Pool {
	t.Helper()
	pool, err := postgres.Connect(t.Context(), url)
	check(t, err)
	t.Cleanup(pool.Close)
	return pool
}

func TestTheURLOverridesThePoolsDefaults(t *testing.T) {
	url := pgtest.EmptyURL(t)
	for suffix, want := range map[string][2]int{"": {16, 3}, "&pool_max_conns=4&connect_timeout=9": {4, 9}} {
		config := connect(t, url+suffix).Config()
		if got := [2]int{int(config.MaxConns), int(config.ConnConfig.ConnectTimeout.Seconds())}; got != want {
			t.Errorf("%q: connections and time-out are %v, want %v", suffix, got, want)
		}
	}
}

func TestTimesScanAsUTC(t *testing.T) {
	var one time.Time
	var many []time.Time
	pool := connect(t, pgtest.EmptyURL(t)+"&timezone=Asia/Tokyo")
	check(t, pool.QueryRow(t.Context(), "SELECT now(), ARRAY[now()]").Scan(&one, &many))
	if one.Location() != time.UTC || many[0].Location() != time.UTC {
		t.Errorf("got %v and %v", one.Location(), many[0].Location())
	}
}

func TestErrorsNameTheCauseAndNeverThePassword(t *testing.T) {
	proxy := pgtest.NewProxy(t, pgtest.EmptyURL(t))
	_, rest, _ := strings.Cut(proxy.URL(), "@")
	address, _, _ := strings.Cut(rest, "/")
	for url, cause := range map[string]string{
		"": "is empty",
		"postgres://farebox:hunter2@ADDRESS/absent":            `"absent" does not exist (SQLSTATE 3D000). Make it first`,
		"postgres://stranger:hunter2@ADDRESS/postgres":         `"stranger" does not exist`,
		"postgres://farebox:a@hunter2@ADDRESS/postgres":        "percent-encode",
		"postgres://farebox:hunter2/a@ADDRESS/postgres":        "percent-encode",
		"postgres://farebox:hunter2%zz@ADDRESS/postgres":       "percent-encode",
		"postgres://farebox:hunter2@ADDRESS/db?sslmode=always": "sslmode",
		"mysql://farebox:hunter2@ADDRESS/db":                   "postgres://USER",
	} {
		_, err := postgres.Connect(t.Context(), strings.Replace(url, "ADDRESS", address, 1))
		if err == nil || !strings.Contains(err.Error(), cause) || strings.Contains(err.Error(), "hunter2") || strings.Contains(err.Error(), "\n") {
			t.Errorf("%q: got %v, want %q on one line, and no password", url, err, cause)
		}
	}
}

func TestAnOldServerIsRefused(t *testing.T) {
	listener := must(net.Listen("tcp", "127.0.0.1:0"))
	defer listener.Close()
	go func() {
		conn, err := listener.Accept()
		if err != nil {
			return
		}
		defer conn.Close()
		server := pgproto3.NewBackend(conn, conn)
		_, _ = server.ReceiveStartupMessage()
		server.Send(&pgproto3.AuthenticationOk{})
		server.Send(&pgproto3.ParameterStatus{Name: "server_version", Value: "14.11 (Debian)"})
		server.Send(&pgproto3.ReadyForQuery{TxStatus: 'I'})
		_ = server.Flush()
		_, _ = server.Receive()
	}()
	_, err := postgres.Connect(t.Context(), "postgres://farebox@"+listener.Addr().String()+"/db?sslmode=disable")
	wantError(t, err, "PostgreSQL 14.11", "15 or newer")
}

// fillPool leaves n idle connections in the pool.
func fillPool(t *testing.T, pool *pgxpool.Pool, n int) {
	for range n {
		defer must(pool.Acquire(t.Context())).Release()
	}
}

func TestConnectionsClosedWhileIdleFailNoCaller(t *testing.T) {
	url := pgtest.EmptyURL(t)
	pool := connect(t, url)
	fillPool(t, pool, 2)
	query(t, url, `SELECT count(pg_terminate_backend(pid, 10000)) FROM pg_stat_activity
		WHERE datname = current_database() AND application_name = 'farebox'`)
	for range 3 {
		_, err := pool.Exec(t.Context(), "SELECT 1")
		check(t, err)
	}
}

func TestSilentConnectionsAreGivenUpTogether(t *testing.T) {
	t.Parallel()
	proxy := pgtest.NewProxy(t, pgtest.EmptyURL(t))
	pool := connect(t, proxy.URL()+"&connect_timeout=1")
	fillPool(t, pool, 15)
	time.Sleep(1100 * time.Millisecond) // Only a connection idle for a second is pinged.
	proxy.Freeze()
	ctx, cancel := context.WithTimeout(t.Context(), 12*time.Second)
	defer cancel()
	if _, err := pool.Exec(ctx, "SELECT 1"); err == nil || ctx.Err() != nil {
		t.Errorf("got %v, want a failure that does not wait for each of 15 pings", err)
	}
	proxy.Restore()
	check(t, pool.Ping(t.Context()))
}
