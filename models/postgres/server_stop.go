package postgres

import (
	"context"
	"fmt"
	"os"
	"time"
)

const (
	signalInterval = time.Second
	killAfter      = 45 * time.Second
	stopTimeout    = time.Minute
)

// signalHolders signals each process whose descriptor 4 is the server lock, so
// it never trusts a recorded id. It is a script run as PostgreSQL's user because
// root in a container may not look at another user's descriptors.
const signalHolders = `for p in /proc/[0-9]*; do [ "$p/fd/4" -ef "$2" ] && kill -s "$1" "${p#/proc/}"; done`

// stop waits until no process of the cluster is left. It is called when the
// guard is shutting the server down or the server has died, and steps in if
// that stalls. Killing loses nothing that was committed.
func (s *server) stop(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, stopTimeout)
	defer cancel()
	began := time.Now()
	signalled := began
	err := poll(ctx, pollInterval, func() (bool, error) {
		gone, err := s.folder.unheld(serverLockName)
		if !gone && err == nil && time.Since(signalled) > signalInterval {
			if s.listening() && time.Since(began) < killAfter {
				s.signal(ctx, "INT")
			} else {
				s.signal(ctx, "KILL")
			}
			signalled = time.Now()
		}
		return gone, err
	})
	if err != nil {
		return fmt.Errorf("wait for the PostgreSQL processes that hold %s to end: %w", s.folder.path(serverLockName), err)
	}
	return nil
}

// signal is best effort, and finds nothing without /proc. The lock tells whether it worked.
func (s *server) signal(ctx context.Context, name string) {
	dir, err := os.Open(string(s.folder))
	if err != nil {
		return
	}
	defer dir.Close()
	cmd := s.identity.command(ctx, "/bin/sh", "-c", signalHolders, "farebox-stop", name, inheritedFolder+"/"+serverLockName)
	cmd.ExtraFiles = []*os.File{dir}
	_ = cmd.Run()
}
