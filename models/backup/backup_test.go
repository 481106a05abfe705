package backup

import (
	"archive/zip"
	"context"
	"encoding/json"
	"errors"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"farebox/migrations"
	"farebox/models"
	"farebox/models/postgres"
	"farebox/models/postgres/pgtest"
)

func TestMain(m *testing.M) { pgtest.Main(m) }

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantError(t *testing.T, err error, part string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), part) {
		t.Errorf("got %v, want an error with %q", err, part)
	}
}

func connect(t *testing.T, url string) *models.DB {
	t.Helper()
	pool, err := postgres.Connect(t.Context(), url)
	check(t, err)
	db, err := models.NewDB(pool, time.Now)
	check(t, err)
	t.Cleanup(func() {
		check(t, db.SQL.Close())
		pool.Close()
	})
	return db
}

func texts(t *testing.T, db *models.DB, query string) (found []string) {
	t.Helper()
	check(t, db.Read(t.Context()).Raw(query).Scan(&found).Error)
	return found
}

const awkward = "tab\t, line\n, return\r, \\N, \\., \\ and Zoë 😀"

// taken is a backup of a database with one setting.
func taken(t *testing.T, db *models.DB) (path string) {
	t.Helper()
	check(t, db.Read(t.Context()).Exec("INSERT INTO settings VALUES ('awkward', ?)", awkward).Error)
	path = filepath.Join(t.TempDir(), "farebox.backup")
	_, err := Take(t.Context(), db, path)
	check(t, err)
	return path
}

func load(t *testing.T, path string, db *models.DB, finish error) error {
	t.Helper()
	file, err := Open(path)
	check(t, err)
	defer file.Close()
	_, err = file.Load(t.Context(), db, func(*models.Tx) error { return finish })
	return err
}

func TestEveryTableIsBackedUpOrIsOfNoUseAfterARestore(t *testing.T) {
	t.Parallel()
	db := connect(t, pgtest.URL(t))
	ofRunningNodes := []string{"key_changes", "committers", "goose_db_version"}
	for _, name := range texts(t, db, `SELECT relname FROM pg_class WHERE relkind IN ('r', 'p') AND NOT relispartition AND relnamespace = 'public'::regnamespace`) {
		if !slices.Contains(tableNames(), name) && !slices.Contains(ofRunningNodes, name) && !strings.HasPrefix(name, "river_") {
			t.Errorf("a backup leaves out the table %s", name)
		}
	}
	for _, pair := range texts(t, db, `SELECT conrelid::regclass || ' ' || confrelid::regclass FROM pg_constraint WHERE contype = 'f' AND conrelid::regclass::text NOT LIKE 'river%'`) {
		if from, to, _ := strings.Cut(pair, " "); slices.Index(tableNames(), from) < slices.Index(tableNames(), to) {
			t.Errorf("%s is loaded before %s, to which it refers", from, to)
		}
	}
	if sequences := texts(t, db, `SELECT relname FROM pg_class WHERE relkind = 'S' AND relname !~ '^(river|goose)_'`); len(sequences) > 0 {
		t.Errorf("a backup does not keep the place of the sequences %v", sequences)
	}
}

func TestAFailedLoadLeavesADatabaseThatCanBeLoadedAgain(t *testing.T) {
	t.Parallel()
	path, target := taken(t, connect(t, pgtest.URL(t))), connect(t, pgtest.EmptyURL(t))
	wantError(t, load(t, path, target, errors.New("the disk is full")), "the disk is full")
	check(t, target.Write(t.Context(), func(tx *models.Tx) error { return models.SettingAudit.Set(tx, "of empty tables") }))
	check(t, load(t, path, target, nil))
	if got := texts(t, target, "SELECT value FROM settings"); !slices.Equal(got, []string{awkward}) {
		t.Errorf("restored %q, want %q", got, awkward)
	}
	wantError(t, load(t, path, target, nil), "the table settings has rows")
}

func TestABackupOfAnOlderSchemaIsLoadedAtThatSchema(t *testing.T) {
	t.Parallel()
	source, target := connect(t, pgtest.EmptyURL(t)), connect(t, pgtest.EmptyURL(t))
	check(t, postgres.MigrateTo(t.Context(), source.Pool, 3))
	path := taken(t, source)
	wantError(t, load(t, path, connect(t, pgtest.URL(t)), nil), "Restore into a new one")
	check(t, load(t, path, target, nil))
	if tables := texts(t, target, "SELECT relname FROM pg_class WHERE relname IN ('request_log', 'payments')"); !slices.Equal(tables, []string{"request_log"}) {
		t.Errorf("the tables are %v, want those of schema 3", tables)
	}
	check(t, postgres.Migrate(t.Context(), target.Pool))
}

func TestAnyCutOrChangedByteIsRefused(t *testing.T) {
	t.Parallel()
	path := taken(t, connect(t, pgtest.URL(t)))
	whole, err := os.ReadFile(path)
	check(t, err)
	refuse := func(content []byte) {
		check(t, os.WriteFile(path, content, 0o600))
		_, err := Open(path)
		wantError(t, err, "Nothing was changed")
	}
	random := rand.New(rand.NewPCG(1, 2))
	for _, at := range append(random.Perm(len(whole))[:200], 0, len(whole)-1, len(whole)-digestLength, len(whole)-digestLength-1) {
		refuse(whole[:at])
		changed := slices.Clone(whole)
		changed[at] ^= 1 << random.IntN(8)
		refuse(changed)
	}
	refuse(append(whole, '\n'))
}

func TestAFileThatCannotBeRestoredIsNamedForWhatItIs(t *testing.T) {
	t.Parallel()
	path := filepath.Join(t.TempDir(), "file")
	for content, want := range map[string]string{
		"": "is empty", "\x1f\x8b\x08": "compressed with gzip", "PGDMP\x01": "made by pg_dump", "--\n-- PostgreSQL database dump\n": "made by pg_dump",
		"name,email\n": "is not a Farebox backup", "PK\x03\x04": "is cut short",
	} {
		check(t, os.WriteFile(path, []byte(content), 0o600))
		_, err := Open(path)
		wantError(t, err, want)
	}
	check(t, os.Remove(path))
	settings := []Table{{Name: "settings"}}
	for _, test := range []struct {
		Manifest
		want string
	}{
		{Manifest{Format: format + 1, Schema: 1, Tables: settings}, "a later release"},
		{Manifest{Format: format, Schema: migrations.Latest() + 1, Tables: settings}, "a later release"},
		{Manifest{Format: format, Schema: 1}, "manifest is incomplete"},
		{Manifest{Format: format, Schema: 1, Tables: []Table{{Name: "pg_authid"}}}, "no table of Farebox's"},
	} {
		_, err := writeWhole(path, func(archive *zip.Writer) error {
			entry, err := archive.Create(manifestName)
			check(t, err)
			return json.NewEncoder(entry).Encode(test.Manifest)
		})
		check(t, err)
		_, err = Open(path)
		wantError(t, err, test.want)
	}
}

func TestAFailedBackupLeavesTheOneBeforeIt(t *testing.T) {
	t.Parallel()
	path := taken(t, connect(t, pgtest.URL(t)))
	_, err := writeWhole(path, func(archive *zip.Writer) error {
		_, err := archive.Create(manifestName)
		return errors.Join(err, archive.Flush(), context.Canceled)
	})
	wantError(t, err, "was not written")
	files, err := os.ReadDir(filepath.Dir(path))
	check(t, err)
	if len(files) != 1 {
		t.Errorf("the folder has %v, want only the backup", files)
	}
	check(t, load(t, path, connect(t, pgtest.EmptyURL(t)), nil))
}

func TestABackupOfOtherDataIsNotReplaced(t *testing.T) {
	t.Parallel()
	first, other, moved := connect(t, pgtest.URL(t)), connect(t, pgtest.URL(t)), connect(t, pgtest.EmptyURL(t))
	const addCatalog = "INSERT INTO catalogs SELECT count(*) + 1, '', false, '', now() FROM catalogs RETURNING source"
	texts(t, first, addCatalog)
	path := taken(t, first)
	_, err := Take(t.Context(), other, path)
	wantError(t, err, "another installation")
	texts(t, other, addCatalog)
	_, err = Take(t.Context(), other, path)
	wantError(t, err, "another installation")

	check(t, load(t, path, moved, nil))
	texts(t, moved, addCatalog)
	_, err = Take(t.Context(), moved, path)
	check(t, err)
}

func TestDataFurtherAlongTheSearchPathIsNotLoadedOver(t *testing.T) {
	t.Parallel()
	path, url := taken(t, connect(t, pgtest.URL(t))), pgtest.URL(t)
	check(t, connect(t, url).Read(t.Context()).Exec("INSERT INTO settings VALUES ('mine', ''); CREATE SCHEMA AUTHORIZATION current_user").Error)
	wantError(t, load(t, path, connect(t, url), nil), "the table settings has rows")
}
