package pgtest_test

import (
	"context"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	"farebox/models/postgres/pgtest"
)

func TestMain(m *testing.M) { pgtest.Main(m) }

func connect(t *testing.T, url string) *pgx.Conn {
	t.Helper()
	conn, err := pgx.Connect(t.Context(), url)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = conn.Close(context.Background()) })
	return conn
}

func scalar[T any](t *testing.T, conn *pgx.Conn, query string) (value T) {
	t.Helper()
	if err := conn.QueryRow(t.Context(), query).Scan(&value); err != nil {
		t.Fatal(err)
	}
	return value
}

func TestEachTestDatabaseIsItsOwn(t *testing.T) {
	first, second, empty := connect(t, pgtest.URL(t)), connect(t, pgtest.URL(t)), connect(t, pgtest.EmptyURL(t))
	if _, err := first.Exec(t.Context(), "DROP TABLE river_job CASCADE"); err != nil {
		t.Fatal(err)
	}
	const hasJobs = "SELECT to_regclass('river_job') IS NOT NULL"
	if !scalar[bool](t, second, hasJobs) || scalar[bool](t, empty, hasJobs) {
		t.Error("want the table in the other migrated database, and not in the empty one")
	}
}

func TestATrappedWriteFailsOnceWhetherOrNotItCommitted(t *testing.T) {
	for name, tc := range map[string]struct {
		arm       func(*pgtest.Proxy, []byte)
		padding   int
		committed int
	}{
		"before":              {(*pgtest.Proxy).CutBeforeSending, 0, 0},
		"after":               {(*pgtest.Proxy).CutAfterSending, 0, 1},
		"after a large write": {(*pgtest.Proxy).CutAfterSending, 2 << 20, 1},
	} {
		t.Run(name, func(t *testing.T) {
			url := pgtest.EmptyURL(t)
			direct, proxy := connect(t, url), pgtest.NewProxy(t, url)
			if _, err := direct.Exec(t.Context(), "CREATE TABLE notes (body text)"); err != nil {
				t.Fatal(err)
			}
			insert := func() error {
				_, err := connect(t, proxy.URL()).Exec(t.Context(),
					"INSERT INTO notes SELECT $1 FROM pg_sleep(0.05)", "marked"+strings.Repeat(" ", tc.padding))
				return err
			}
			tc.arm(proxy, []byte("marked"))
			if insert() == nil || proxy.Armed() {
				t.Fatal("the marked write was not cut")
			}
			if got := scalar[int](t, direct, "SELECT count(*) FROM notes"); got != tc.committed {
				t.Errorf("%d rows committed, want %d", got, tc.committed)
			}
			if err := insert(); err != nil {
				t.Errorf("the second write: %v", err)
			}
		})
	}
}

func TestCutAndFreezeLastUntilRestore(t *testing.T) {
	proxy := pgtest.NewProxy(t, pgtest.EmptyURL(t))
	for name, fault := range map[string]func(){"cut": proxy.Cut, "freeze": proxy.Freeze} {
		old := connect(t, proxy.URL())
		fault()
		for _, attempt := range []func(context.Context) error{
			old.Ping,
			func(ctx context.Context) error { _, err := pgx.Connect(ctx, proxy.URL()); return err },
		} {
			ctx, cancel := context.WithTimeout(t.Context(), 200*time.Millisecond)
			if attempt(ctx) == nil {
				t.Errorf("%s: the database answered", name)
			}
			cancel()
		}
		proxy.Restore()
		connect(t, proxy.URL())
	}
}

func TestPgBouncerSharesServerConnectionsBetweenClients(t *testing.T) {
	url := pgtest.PgBouncer(t, pgtest.EmptyURL(t))
	first, second := connect(t, url), connect(t, url)
	const backend = "SELECT pg_backend_pid()"
	if a, b := scalar[int](t, first, backend), scalar[int](t, second, backend); a != b {
		t.Errorf("two idle clients got backends %d and %d, want one shared", a, b)
	}
}
