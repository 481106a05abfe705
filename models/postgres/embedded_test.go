package postgres_test

import (
	"os"
	osuser "os/user"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"

	"farebox/models/postgres"
	"farebox/models/postgres/pgtest"
)

const (
	writeNote = "CREATE TABLE notes AS SELECT 'kept' AS body"
	readNote  = "SELECT body FROM notes"
)

func TestTheServerIsDurableAndPrivate(t *testing.T) {
	url := pgtest.EmptyURL(t)
	for setting, want := range map[string]string{
		"fsync": "on", "synchronous_commit": "on", "full_page_writes": "on", "data_checksums": "on",
		"server_encoding": "UTF8", "listen_addresses": "", "unix_socket_permissions": "0700", "jit": "off",
	} {
		wantQuery(t, url, "SHOW "+setting, want)
	}
	wantQuery(t, url, "SELECT lower('É')", "é")
	cluster := query(t, url, "SHOW data_directory")
	info := must(os.Stat(cluster))
	if info.Mode().Perm() != 0o700 || info.Sys().(*syscall.Stat_t).Uid == 0 {
		t.Errorf("the cluster is %v and belongs to %d, want 0700 and not root", info.Mode(), info.Sys().(*syscall.Stat_t).Uid)
	}
	if !strings.Contains(url, strings.ReplaceAll(cluster, "/", "%2F")) {
		t.Errorf("the socket of %s is outside %s", url, cluster)
	}
}

func TestDataOutlivesTheServerAndOtherFilesAreLeftAlone(t *testing.T) {
	t.Parallel()
	dir := pgtest.TempDir(t)
	secret := filepath.Join(dir, "secret.key")
	check(t, os.WriteFile(secret, []byte("mine"), 0o600))
	if postgres.HasEmbeddedData(dir) {
		t.Error("a directory with no cluster has data")
	}
	first := startIn(t, dir)
	query(t, first.URL(), writeNote)
	check(t, first.Close())
	if _, err := os.Stat(inCluster(dir, "postmaster.pid")); !os.IsNotExist(err) {
		t.Errorf("Close returned before a clean shutdown: %v", err)
	}
	if !postgres.HasEmbeddedData(dir) {
		t.Error("a directory with a cluster has no data")
	}
	wantQuery(t, startIn(t, dir).URL(), readNote, "kept")
	info := must(os.Stat(secret))
	if info.Mode() != 0o600 || int(info.Sys().(*syscall.Stat_t).Uid) != os.Geteuid() || string(must(os.ReadFile(secret))) != "mine" {
		t.Error("a neighbouring file was changed")
	}
}

func TestAwkwardPathsWork(t *testing.T) {
	for name, path := range map[string]string{
		"long":        strings.Repeat("a long name/", 20),
		"comma":       "a,b",
		"punctuation": `it's "é" $x %2F&+#?@\`,
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			dir := filepath.Join(pgtest.TempDir(t), path)
			query(t, startHolder(t, dir, nil).url, writeNote)
			pool, err := postgres.Connect(t.Context(), startIn(t, dir).URL())
			check(t, err)
			defer pool.Close()
			_, err = pool.Exec(t.Context(), readNote)
			check(t, err)
		})
	}
}

func TestARelativePathAndPGVariablesDoNotMisleadIt(t *testing.T) {
	dir := pgtest.TempDir(t)
	t.Chdir(dir)
	t.Setenv("PGPORT", "1")
	t.Setenv("PGDATA", filepath.Join(dir, "elsewhere"))
	t.Setenv("PGSSLMODE", "require")
	embedded := startIn(t, "./-data")
	t.Chdir("/")
	query(t, embedded.URL(), writeNote)
	if !postgres.HasEmbeddedData(filepath.Join(dir, "-data")) {
		t.Error("the cluster is not under the working directory")
	}
}

func TestItRunsUnderAPrivateFolderAndLeavesItPrivate(t *testing.T) {
	t.Parallel()
	parent := t.TempDir()
	check(t, os.Chmod(parent, 0o700))
	dir := filepath.Join(parent, "data")
	first := startIn(t, dir)
	query(t, first.URL(), writeNote+"; CHECKPOINT")
	wantQuery(t, first.URL(), "SELECT count(*) FROM pg_file_settings WHERE error IS NOT NULL", "0")
	check(t, first.Close())
	wantQuery(t, startIn(t, dir).URL(), readNote, "kept")
	if mode := must(os.Stat(parent)).Mode().Perm(); mode != 0o700 {
		t.Errorf("the parent became %v", mode)
	}
}

func TestAnOrdinaryUserRunsItAndKeepsItAfterRootsVisit(t *testing.T) {
	t.Parallel()
	dir := pgtest.TempDir(t)
	var user *syscall.Credential
	if os.Geteuid() == 0 {
		nobody := must(osuser.Lookup("nobody"))
		uid, gid := must(strconv.Atoi(nobody.Uid)), must(strconv.Atoi(nobody.Gid))
		user = &syscall.Credential{Uid: uint32(uid), Gid: uint32(gid)}
		check(t, os.Chown(dir, uid, gid))
	}
	first := startHolder(t, dir, user)
	query(t, first.url, writeNote)
	first.input.Close()
	check(t, first.Wait())
	check(t, os.Remove(filepath.Join(dir, "postgres", "server.log")))
	check(t, startIn(t, dir).Close())
	wantQuery(t, startHolder(t, dir, user).url, readNote, "kept")
}

func TestStartsAtOnceShareOneServerAndTheLastToLeaveStopsIt(t *testing.T) {
	t.Parallel()
	dir := pgtest.TempDir(t)
	var shares [4]*postgres.Embedded
	var starting sync.WaitGroup
	for i := range shares {
		starting.Go(func() { shares[i] = must(postgres.StartEmbedded(t.Context(), postgres.EmbeddedOptions{DataDir: dir})) })
	}
	starting.Wait()
	last, pid := startHolder(t, dir, nil), postmasterPID(dir)
	for _, share := range shares {
		check(t, share.Close())
	}
	query(t, last.url, writeNote)
	if postmasterPID(dir) != pid {
		t.Error("the server restarted while it still had a user")
	}
	last.input.Close()
	check(t, last.Wait())
	if _, err := os.Stat(inCluster(dir, "postmaster.pid")); !os.IsNotExist(err) {
		t.Errorf("the server outlived its last user: %v", err)
	}
}

func TestTheServerOutlivesACtrlCAndTheProcessThatStartedIt(t *testing.T) {
	t.Parallel()
	dir := pgtest.TempDir(t)
	starter, joined := startHolder(t, dir, nil), startIn(t, dir)
	pid := postmasterPID(dir)
	if group := must(syscall.Getpgid(pid)); group == starter.Process.Pid {
		t.Error("the server shares its starter's process group")
	}
	check(t, syscall.Kill(-starter.Process.Pid, syscall.SIGINT))
	starter.kill(t)
	query(t, joined.URL(), writeNote)
	if postmasterPID(dir) != pid {
		t.Error("the server restarted")
	}
}

func TestTheLogIsBounded(t *testing.T) {
	t.Parallel()
	dir := pgtest.TempDir(t)
	embedded := startIn(t, dir)
	say := func(times int, text string) {
		query(t, embedded.URL(), "DO $$BEGIN FOR i IN 1.."+strconv.Itoa(times)+" LOOP RAISE LOG '%', "+text+"; END LOOP; END$$")
	}
	say(6000, "repeat('x', 1000)")
	log := filepath.Join(dir, "postgres", "server.log")
	eventually(t, "the log is trimmed", func() bool { return must(os.Stat(log)).Size() < 2<<20 })
	say(1, "'still logging'")
	if text := must(os.ReadFile(log)); len(text) > 2<<20 || !strings.Contains(string(text), "still logging") {
		t.Errorf("after trimming, the log has %d bytes or lacks the newest line", len(text))
	}
}
