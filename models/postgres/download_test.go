package postgres_test

import (
	"context"
	"errors"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	embeddedpostgres "github.com/fergusstrange/embedded-postgres/v2"

	"farebox/models/postgres"
	"farebox/models/postgres/pgtest"
)

// script writes a program that only its owner can reach, as the download provider does.
func script(t *testing.T, path, body string) {
	t.Helper()
	check(t, os.MkdirAll(filepath.Dir(path), 0o700))
	check(t, os.WriteFile(path, []byte("#!/bin/sh\n"+body+"\n"), 0o700))
}

// impostor is an installation that tells its version and otherwise fails.
func impostor(t *testing.T, version string) string {
	t.Helper()
	dir := pgtest.TempDir(t)
	for _, name := range []string{"postgres", "initdb"} {
		script(t, filepath.Join(dir, name), `echo "postgres (PostgreSQL) `+version+`"; [ "$1" = --version ]`)
		check(t, os.Chmod(filepath.Join(dir, name), 0o755))
	}
	return dir
}

func offline(asked *embeddedpostgres.PostgresVersion) embeddedpostgres.ProviderFunc {
	return func(_ context.Context, request embeddedpostgres.BinaryRequest) (*embeddedpostgres.Installation, error) {
		*asked = request.Version
		return nil, errors.New("no route")
	}
}

func TestWithOnlyAnOldPostgreSQLItRunsADownload(t *testing.T) {
	t.Parallel()
	installed, cache := postgres.InstalledBinDir(t.Context()), filepath.Join(pgtest.TempDir(t), "cache")
	download := filepath.Join(cache, "entry", "postgresql")
	for _, name := range []string{"postgres", "initdb"} {
		script(t, filepath.Join(download, "bin", name), `exec "`+filepath.Join(installed, name)+`" "$@"`)
	}
	embedded := start(t, postgres.EmbeddedOptions{
		DataDir: pgtest.TempDir(t), BinDirs: []string{impostor(t, "14.9")}, CacheDir: cache,
		Provider: embeddedpostgres.ProviderFunc(func(context.Context, embeddedpostgres.BinaryRequest) (*embeddedpostgres.Installation, error) {
			return &embeddedpostgres.Installation{Dir: download}, nil
		}),
	})
	query(t, embedded.URL(), writeNote)
}

func TestAFailedDownloadNamesTheInstallCommand(t *testing.T) {
	t.Parallel()
	mirror := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { _, _ = w.Write([]byte("not PostgreSQL")) }))
	defer mirror.Close()
	dir := pgtest.TempDir(t)
	_, err := postgres.StartEmbedded(t.Context(), postgres.EmbeddedOptions{
		DataDir: dir, BinDirs: []string{},
		Provider: embeddedpostgres.DownloadProvider{BaseURL: mirror.URL, CacheDir: t.TempDir(), Client: mirror.Client()},
	})
	wantError(t, err, "PostgreSQL 15 or newer is not installed", "SHA-256 mismatch", "Install it with:", " postgresql")
	if postgres.HasEmbeddedData(dir) {
		t.Error("a failed start left a cluster")
	}
}

func TestExistingDataRunsOnItsOwnMajorVersion(t *testing.T) {
	t.Parallel()
	var asked embeddedpostgres.PostgresVersion
	dir, newer := pgtest.TempDir(t), impostor(t, "99.1")
	check(t, startIn(t, dir).Close())

	options := postgres.EmbeddedOptions{DataDir: dir, BinDirs: []string{newer, postgres.InstalledBinDir(t.Context())}, Provider: offline(&asked)}
	check(t, start(t, options).Close())
	if asked != "" {
		t.Errorf("downloaded %s though the right version is installed", asked)
	}

	check(t, os.WriteFile(inCluster(dir, "PG_VERSION"), []byte("16\n"), 0o600))
	options.BinDirs = []string{newer}
	_, err := postgres.StartEmbedded(t.Context(), options)
	wantError(t, err, "the data belongs to PostgreSQL 16", "no route")
	if !strings.HasPrefix(string(asked), "16.") {
		t.Errorf("asked for %q, want a 16", asked)
	}
}
