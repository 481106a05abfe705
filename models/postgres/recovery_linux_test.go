package postgres_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"farebox/models/postgres/pgtest"
)

// These cases need /proc to find the processes that are left.

func TestItRecoversWhenBothAreKilledAndThePIDIsReused(t *testing.T) {
	t.Parallel()
	dir := pgtest.TempDir(t)
	first := startHolder(t, dir, nil)
	query(t, first.url, writeNote)

	// A busy backend does not notice that its postmaster has died.
	go func() { _, _ = run(t.Context(), first.url, "DO $$BEGIN LOOP END LOOP; END$$") }()
	var busy string
	eventually(t, "a backend is busy", func() bool {
		busy = query(t, first.url, "SELECT pid FROM pg_stat_activity WHERE query LIKE 'DO %'")
		return busy != ""
	})
	t.Cleanup(func() {
		if pid := must(strconv.Atoi(busy)); !ended(pid) {
			t.Error("the orphaned backend still runs")
			check(t, syscall.Kill(pid, syscall.SIGKILL))
		}
	})
	pid := postmasterPID(dir)
	check(t, first.Process.Signal(syscall.SIGSTOP))
	check(t, syscall.Kill(-pid, syscall.SIGKILL))
	first.kill(t)

	bystander := exec.Command("sleep", "600")
	if owner := must(os.Stat(inCluster(dir))).Sys().(*syscall.Stat_t); os.Geteuid() == 0 {
		bystander.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: owner.Uid, Gid: owner.Gid}}
	}
	check(t, bystander.Start())
	defer func() { _ = bystander.Process.Kill(); _ = bystander.Wait() }()
	for _, file := range []string{inCluster(dir, "postmaster.pid"), inCluster(dir, ".s.PGSQL.5432.lock")} {
		_, rest, _ := strings.Cut(string(must(os.ReadFile(file))), "\n")
		check(t, os.WriteFile(file, []byte(strconv.Itoa(bystander.Process.Pid)+"\n"+rest), 0o600))
	}

	wantQuery(t, startIn(t, dir).URL(), readNote, "kept")
	if ended(bystander.Process.Pid) {
		t.Error("the process that reused the id was signalled")
	}
}

func TestCloseStopsAServerWhoseGuardDoesNot(t *testing.T) {
	t.Parallel()
	dir := pgtest.TempDir(t)
	starter, joined := startHolder(t, dir, nil), startIn(t, dir)
	starter.kill(t)
	// Another writer on the lifeline keeps the guard asleep, as if it had been killed too.
	lifeline := must(os.OpenFile(filepath.Join(dir, "postgres", "lifeline"), os.O_RDWR, 0))
	defer lifeline.Close()
	check(t, joined.Close())
	if _, err := os.Stat(inCluster(dir, "postmaster.pid")); !os.IsNotExist(err) {
		t.Errorf("the server did not shut down cleanly: %v", err)
	}
}
