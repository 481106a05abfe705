package postgres_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"testing"

	"farebox/models/postgres"
	"farebox/models/postgres/pgtest"
)

func TestAKilledFareboxLeavesNoServerAndLosesNothing(t *testing.T) {
	t.Parallel()
	dir := pgtest.TempDir(t)
	first := startHolder(t, dir, nil)
	query(t, first.url, writeNote)
	first.kill(t)

	second := startHolder(t, dir, nil) // while the orphan may still be shutting down
	wantQuery(t, second.url, readNote, "kept")
	pid := postmasterPID(dir)
	second.kill(t)
	eventually(t, "the orphan stops by itself", func() bool { return ended(pid) })
}

func TestAKilledServerIsRestartedAtTheSameURL(t *testing.T) {
	t.Parallel()
	dir := pgtest.TempDir(t)
	embedded := startIn(t, dir)
	startHolder(t, dir, nil) // a second watcher must not start a second server
	query(t, embedded.URL(), writeNote)
	pid := postmasterPID(dir)
	check(t, syscall.Kill(pid, syscall.SIGKILL))
	eventually(t, "the old server is gone", func() bool { return ended(pid) })
	eventually(t, "the note can be read again", func() bool {
		note, _ := run(t.Context(), embedded.URL(), readNote)
		return note == "kept"
	})
}

func TestAKillDuringTheFirstStartIsRecovered(t *testing.T) {
	t.Parallel()
	dir := pgtest.TempDir(t)
	first := exec.Command(must(os.Executable()))
	first.Env = append(os.Environ(), holdVariable+"="+dir)
	defer must(first.StdinPipe()).Close()
	check(t, first.Start())
	eventually(t, "initdb is under way", func() bool {
		_, err := os.Stat(filepath.Join(dir, "postgres", "data.new", "PG_VERSION"))
		return err == nil || postgres.HasEmbeddedData(dir)
	})
	holder{Cmd: first}.kill(t)
	query(t, startIn(t, dir).URL(), writeNote)
}

func TestAServerThatCannotStartSaysWhyAndKeepsItsData(t *testing.T) {
	t.Parallel()
	dir := pgtest.TempDir(t)
	first := startIn(t, dir)
	query(t, first.URL(), writeNote)
	check(t, first.Close())
	for _, damage := range []struct{ file, text, complaint string }{
		{"postgresql.auto.conf", "no_such_setting = 1\n", "no_such_setting"},
		{"PG_VERSION", "", "PG_VERSION"},
	} {
		file := inCluster(dir, damage.file)
		intact := must(os.ReadFile(file))
		check(t, os.WriteFile(file, []byte(damage.text), 0o600))
		_, err := postgres.StartEmbedded(t.Context(), postgres.EmbeddedOptions{DataDir: dir})
		wantError(t, err, damage.complaint)
		check(t, os.WriteFile(file, intact, 0o600))
	}
	wantQuery(t, startIn(t, dir).URL(), readNote, "kept")
}

func TestACopiedDirectoryStarts(t *testing.T) {
	t.Parallel()
	dir, copied := pgtest.TempDir(t), pgtest.TempDir(t)
	first := startIn(t, dir)
	query(t, first.URL(), writeNote)
	check(t, first.Close())
	// CopyFS keeps neither owners nor modes, and cannot copy a pipe.
	check(t, os.Remove(filepath.Join(dir, "postgres", "lifeline")))
	check(t, os.CopyFS(copied, os.DirFS(dir)))
	wantQuery(t, startIn(t, copied).URL(), readNote, "kept")
}
