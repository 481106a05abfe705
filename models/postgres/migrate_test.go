package postgres_test

import (
	"context"
	"sync"
	"testing"
	"time"

	"farebox/models/postgres"
	"farebox/models/postgres/pgtest"
)

func TestNodesMigrateAnEmptyDatabaseAtOnce(t *testing.T) {
	for name, url := range map[string]string{
		"directly":          pgtest.EmptyURL(t),
		"through PgBouncer": pgtest.PgBouncer(t, pgtest.EmptyURL(t)),
	} {
		var nodes sync.WaitGroup
		for range 5 {
			pool := connect(t, url+"&pool_max_conns=1")
			nodes.Go(func() {
				if err := postgres.Migrate(t.Context(), pool); err != nil {
					t.Errorf("%s: %v", name, err)
				}
			})
		}
		nodes.Wait()
		wantQuery(t, url, "SELECT count(*) = count(DISTINCT version_id) AND max(version_id) > 0 FROM goose_db_version", "t")
		wantQuery(t, url, "SELECT count(*) FROM river_job", "0")
	}
}

func TestAUserWhoMayNotMakeTablesIsToldWhatItNeeds(t *testing.T) {
	reader := connect(t, pgtest.EmptyURL(t)+"&role=pg_read_all_data")
	wantError(t, postgres.Migrate(t.Context(), reader), "permission denied", "should own the database")
}

func TestTheLockIsNeededOnlyWhenSomethingIsPending(t *testing.T) {
	for url, pending := range map[string]bool{pgtest.URL(t): false, pgtest.EmptyURL(t): true} {
		pool := connect(t, url)
		_, err := connect(t, url).Exec(t.Context(), "SELECT pg_advisory_lock(x'66617265626f78'::bigint)")
		check(t, err)
		patience := time.Minute
		if pending {
			patience = time.Second
		}
		ctx, cancel := context.WithTimeout(t.Context(), patience)
		if err := postgres.Migrate(ctx, pool); (err != nil) != pending {
			t.Errorf("with the lock held elsewhere and pending = %v: %v", pending, err)
		}
		cancel()
	}
}

func TestANewerSchemaIsRefusedAndLeftAlone(t *testing.T) {
	for _, tc := range []struct{ advance, untouched string }{
		{
			"INSERT INTO goose_db_version (version_id, is_applied) VALUES (99999, true); DROP TABLE river_migration",
			"SELECT to_regclass('river_migration') IS NULL",
		},
		{
			"INSERT INTO river_migration (line, version) VALUES ('main', 99999); DROP TABLE goose_db_version",
			"SELECT to_regclass('goose_db_version') IS NULL",
		},
	} {
		url := pgtest.URL(t)
		query(t, url, tc.advance)
		wantError(t, postgres.Migrate(t.Context(), connect(t, url)), "version 99999", "run a newer farebox")
		wantQuery(t, url, tc.untouched, "t")
	}
}
