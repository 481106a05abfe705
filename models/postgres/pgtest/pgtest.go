// Package pgtest gives tests real PostgreSQL: one private server for each test
// binary, a database for each test, and ways to make the connection fail.
package pgtest

import (
	"context"
	"errors"
	"fmt"
	"net/url"
	"os"
	"sync/atomic"
	"testing"

	"github.com/jackc/pgx/v5/pgxpool"

	"farebox/models/postgres"
)

// shared is how TestMain reaches the tests: package testing offers no other way.
var shared atomic.Pointer[server]

// Main runs the tests and exits. Call it from TestMain. The server starts when a test first needs it.
func Main(m *testing.M) {
	s := newServer()
	shared.Store(s)
	code := m.Run()
	if err := s.close(); err != nil {
		fmt.Fprintln(os.Stderr, "pgtest:", err)
		code = 1
	}
	os.Exit(code)
}

// URL returns a fresh, migrated database, which is dropped when the test ends.
func URL(t testing.TB) string {
	t.Helper()
	s := running(t)
	check(t, s.makeTemplate())
	return newDatabase(t, s, migratedTemplate)
}

// EmptyURL returns a fresh database with no tables, which is dropped when the test ends.
func EmptyURL(t testing.TB) string {
	t.Helper()
	return newDatabase(t, running(t), "template0")
}

// Pool returns a pool on a fresh, migrated database.
func Pool(t testing.TB) *pgxpool.Pool {
	t.Helper()
	pool, err := postgres.Connect(context.Background(), URL(t))
	check(t, err)
	t.Cleanup(pool.Close)
	return pool
}

// TempDir is like t.TempDir, but short, and open for an unprivileged user to pass through.
func TempDir(t testing.TB) string {
	t.Helper()
	dir, err := makeTempDir()
	check(t, err)
	t.Cleanup(func() {
		if err := os.RemoveAll(dir); err != nil {
			t.Errorf("pgtest: %v", err)
		}
	})
	return dir
}

// makeTempDir ignores TMPDIR, which may be long or private.
func makeTempDir() (string, error) {
	dir, err := os.MkdirTemp("/tmp", "farebox-test-")
	if err != nil {
		return "", err
	}
	return dir, os.Chmod(dir, 0o711)
}

func running(t testing.TB) *server {
	t.Helper()
	s := shared.Load()
	if s == nil {
		check(t, errors.New("call pgtest.Main from TestMain"))
	}
	check(t, s.start())
	return s
}

func newDatabase(t testing.TB, s *server, template string) string {
	t.Helper()
	name := fmt.Sprintf("test_%d", s.databases.Add(1))
	check(t, s.exec("CREATE DATABASE "+name+" TEMPLATE "+template))
	t.Cleanup(func() {
		if err := s.exec("DROP DATABASE IF EXISTS " + name + " WITH (FORCE)"); err != nil {
			t.Errorf("pgtest: %v", err)
		}
	})
	address, err := s.url(name)
	check(t, err)
	return address
}

// viaLoopback is the same database and settings as databaseURL, reached at another address.
func viaLoopback(t testing.TB, databaseURL, address string) *url.URL {
	t.Helper()
	parsed, err := url.Parse(databaseURL)
	check(t, err)
	query := parsed.Query()
	query.Del("host")
	query.Del("port")
	parsed.Host, parsed.RawQuery = address, query.Encode()
	return parsed
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatalf("pgtest: %v", err)
	}
}
