package pgtest

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"syscall"
	"time"

	"github.com/jackc/pgx/v5"
)

const recoveryWait = 2 * time.Minute

// Crash sends SIGKILL to every process of the test binary's server, and returns once a new one has
// recovered and answers. All databases go down with it, so no other test may be using one.
func Crash() error {
	s := shared.Load()
	ctx, cancel := context.WithTimeout(context.Background(), recoveryWait)
	defer cancel()
	postmaster, err := s.postmaster()
	if err != nil {
		return err
	}
	rows, _ := s.admin.Query(ctx, "SELECT pid FROM pg_stat_activity")
	children, err := pgx.CollectRows(rows, pgx.RowTo[int])
	if err != nil {
		return fmt.Errorf("list the server's processes: %w", err)
	}
	if err := syscall.Kill(postmaster, syscall.SIGKILL); err != nil {
		return fmt.Errorf("kill the server: %w", err)
	}
	for _, pid := range children {
		_ = syscall.Kill(pid, syscall.SIGKILL) // it may have ended by itself
	}
	// The embedded server's own watch starts it again.
	for ctx.Err() == nil {
		if next, err := s.postmaster(); err == nil && next != postmaster && s.admin.Ping(ctx) == nil {
			return nil
		}
		time.Sleep(20 * time.Millisecond)
	}
	return errors.New("the server did not recover from its crash")
}

func (s *server) postmaster() (pid int, err error) {
	text, err := os.ReadFile(filepath.Join(s.dir, "postgres", "data", "postmaster.pid"))
	if err == nil {
		_, err = fmt.Sscan(string(text), &pid)
	}
	if err == nil && pid <= 1 {
		err = fmt.Errorf("postmaster.pid names process %d", pid)
	}
	return pid, err
}
