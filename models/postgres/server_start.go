package postgres

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"
)

// guardedExec leaves a guard behind and then becomes PostgreSQL. When the
// lifeline (descriptor 5) ends, because every Farebox process has left or been
// killed, the guard asks for a fast shutdown. $$ cannot come to mean another
// process, because it also names the guard's process group.
const guardedExec = `{ read -r _ <&5; kill -INT $$; } 3<&- 4<&- >/dev/null 2>&1 & exec "$@" 5<&-`

func (s *server) settings() []string {
	return []string{
		"listen_addresses=",
		"port=5432",
		"unix_socket_directories=.",
		"unix_socket_permissions=0700",
		"fsync=on",
		"synchronous_commit=on",
		"full_page_writes=on",
		fmt.Sprintf("max_connections=%d", s.options.MaxConnections),
		"shared_buffers=128MB",
		"wal_buffers=16MB",
		"max_wal_size=2GB",
		"checkpoint_timeout=10min",
		// Holds and balances are small tables that fill with dead rows in seconds.
		"autovacuum_naptime=5s",
		"autovacuum_vacuum_cost_limit=1000",
		"random_page_cost=1.1",
		"jit=off",
		"timezone=UTC",
		"logging_collector=off",
		"log_checkpoints=off",
		// The detail of an error quotes the row, which may hold a secret.
		"log_error_verbosity=terse",
	}
}

// start clears away what a crash left and launches the server. The channel closes when the server exits.
func (s *server) start(ctx context.Context) (<-chan struct{}, error) {
	if err := s.stop(ctx); err != nil {
		return nil, err
	}
	major, err := s.folder.clusterMajor()
	if err != nil {
		return nil, err
	}
	binDir, err := s.binDir(ctx, major)
	if err != nil {
		return nil, err
	}
	if major == 0 {
		if err := s.createCluster(ctx, binDir); err != nil {
			return nil, err
		}
	}
	// The folder is all that keeps other users from the socket, and a copy may have opened it.
	if err := os.Chmod(s.folder.path(clusterName), 0o700); err != nil {
		return nil, err
	}
	if err := s.folder.removeStalePIDFiles(); err != nil {
		return nil, err
	}
	return s.launch(context.WithoutCancel(ctx), binDir)
}

func (s *server) launch(ctx context.Context, binDir string) (<-chan struct{}, error) {
	args := []string{"-c", guardedExec, "farebox-guard", filepath.Join(binDir, "postgres"), "-D", filepath.Join(s.route, clusterName)}
	for _, setting := range s.settings() {
		args = append(args, "-c", setting)
	}
	cmd, closeFiles, err := s.command(ctx, "/bin/sh", args...)
	if err != nil {
		return nil, err
	}
	defer closeFiles()
	lifeline, err := s.folder.openLifeline(syscall.O_RDONLY)
	if err != nil {
		return nil, err
	}
	defer lifeline.Close()
	log, err := s.folder.open(logName, os.O_APPEND)
	if err != nil {
		return nil, err
	}
	defer log.Close()
	cmd.ExtraFiles = append(cmd.ExtraFiles, lifeline)
	cmd.Stdout, cmd.Stderr = log, log
	if err := cmd.Start(); err != nil {
		return nil, err
	}
	exited := make(chan struct{})
	go func() {
		defer close(exited)
		_ = cmd.Wait()                                      // The log says why.
		_ = syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) // The guard has nothing left to guard.
	}()
	return exited, nil
}

// removeStalePIDFiles runs when none of our servers is alive. PostgreSQL would
// refuse to start if the id in these files had gone to another process. The
// files of a server started by hand are left for PostgreSQL to judge.
func (f folder) removeStalePIDFiles() error {
	text, _ := os.ReadFile(f.path(clusterName, "postmaster.pid"))
	lines := append(strings.Split(string(text), "\n"), make([]string, 6)...)
	singleUser, socketDir, address := strings.HasPrefix(lines[0], "-"), lines[4], lines[5]
	if singleUser || socketDir != "" && socketDir != "." || address != "" {
		return nil
	}
	for _, name := range []string{"postmaster.pid", socketName + ".lock"} {
		if err := os.Remove(f.path(clusterName, name)); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	return nil
}
