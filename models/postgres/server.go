package postgres

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"time"

	"github.com/jackc/pgx/v5/pgconn"
)

// inheritedFolder is the server's folder as a process from server.command sees it.
const inheritedFolder = "/proc/self/fd/3"

// server starts and stops one cluster's processes. Its caller holds the turn lock.
type server struct {
	options  EmbeddedOptions
	folder   folder
	socket   socketDir
	identity identity
	route    string // the folder's path for PostgreSQL's processes
}

// command passes on the folder as descriptor 3 and the server lock as
// descriptor 4. Every descendant inherits the lock, so it is free exactly when
// the last of them is gone.
func (s *server) command(ctx context.Context, program string, args ...string) (cmd *exec.Cmd, closeFiles func(), err error) {
	dir, err := os.Open(string(s.folder))
	if err != nil {
		return nil, nil, err
	}
	lock, err := s.folder.lock(ctx, serverLockName, syscall.LOCK_SH)
	if err != nil {
		dir.Close()
		return nil, nil, err
	}
	cmd = s.identity.command(ctx, program, args...)
	cmd.ExtraFiles = []*os.File{dir, lock.File}
	return cmd, func() { dir.Close(); lock.Close() }, nil
}

// ensure returns a connection to the server, which it starts if need be.
func (s *server) ensure(ctx context.Context) (*pgconn.PgConn, error) {
	config, err := pgconn.ParseConfig(s.socket.url())
	if err != nil {
		return nil, err
	}
	config.ConnectTimeout = 10 * time.Second
	config.RuntimeParams = map[string]string{"application_name": "farebox watch"}

	var conn *pgconn.PgConn
	var exited <-chan struct{}
	err = poll(ctx, pollInterval, func() (bool, error) {
		var refusal error
		if conn, refusal = pgconn.ConnectConfig(ctx, config); refusal == nil {
			return true, nil
		}
		if lasting(refusal) {
			return false, refusal
		}
		select {
		case <-exited:
			return false, fmt.Errorf("PostgreSQL stopped as it started. %s ends:\n%s", s.folder.path(logName), s.folder.logTail())
		default:
		}
		if exited == nil && !s.listening() {
			var err error
			exited, err = s.start(ctx)
			return false, err
		}
		return false, nil
	})
	return conn, err
}

func (s *server) listening() bool {
	conn, err := net.DialTimeout("unix", filepath.Join(s.socket.path, socketName), time.Second)
	if err == nil {
		conn.Close()
	}
	return !absent(err)
}

// absent tells a socket that nobody listens on from one that is merely busy.
func absent(dialErr error) bool {
	return errors.Is(dialErr, syscall.ENOENT) || errors.Is(dialErr, syscall.ECONNREFUSED) || errors.Is(dialErr, syscall.ENOTSOCK)
}

// lasting tells a refusal that waiting will not cure from "starting up" and the like, which are class 57.
func lasting(refusal error) bool {
	var answer *pgconn.PgError
	return errors.As(refusal, &answer) && !strings.HasPrefix(answer.Code, "57") || errors.Is(refusal, syscall.EACCES)
}
