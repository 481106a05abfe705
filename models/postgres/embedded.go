package postgres

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"sync"
	"syscall"
	"time"

	embeddedpostgres "github.com/fergusstrange/embedded-postgres/v2"
	"github.com/jackc/pgx/v5/pgconn"
)

const (
	// startTimeout leaves room for a download and for a long crash recovery.
	startTimeout         = 20 * time.Minute
	housekeepingInterval = 5 * time.Second
	restartInterval      = time.Second
)

// EmbeddedOptions configures StartEmbedded. Only DataDir is required.
type EmbeddedOptions struct {
	DataDir string
	Logger  *slog.Logger
	// MaxConnections defaults to 100.
	MaxConnections int
	// BinDirs, unless nil, replaces the places searched for an installed PostgreSQL.
	BinDirs []string
	// Provider replaces the download, and CacheDir the folder that keeps it.
	Provider embeddedpostgres.BinaryProvider
	CacheDir string
}

// Embedded is one process's share in the private server of a data directory.
type Embedded struct {
	server   *server
	users    fileLock
	lifeline *os.File
	close    func() error
}

// StartEmbedded starts the data directory's server, or joins it if another
// Farebox process runs it. ctx bounds only the start.
func StartEmbedded(ctx context.Context, options EmbeddedOptions) (*Embedded, error) {
	options.Logger = cmp.Or(options.Logger, slog.New(slog.DiscardHandler))
	options.MaxConnections = cmp.Or(options.MaxConnections, 100)
	folder, err := makeFolder(options.DataDir)
	if err != nil {
		return nil, fmt.Errorf("cannot use the data directory: %w. %s", err, dataDirAdvice)
	}
	socket, err := nameSocketDir(folder, hasProc())
	if err != nil {
		return nil, fmt.Errorf("cannot name the database's socket: %w", err)
	}
	e := &Embedded{server: &server{options: options, folder: folder, socket: socket}}
	conn, err := e.connect(ctx)
	if err != nil {
		if e.users.File != nil {
			err = errors.Join(err, e.leave())
		}
		socket.close()
		return nil, fmt.Errorf("cannot start the embedded database: %w", err)
	}

	watchCtx, stopWatching := context.WithCancel(context.WithoutCancel(ctx))
	var watching sync.WaitGroup
	watching.Go(func() { e.watch(watchCtx, conn) })
	e.close = sync.OnceValue(func() error {
		stopWatching()
		watching.Wait()
		defer socket.close()
		return e.leave()
	})
	return e, nil
}

// URL is what Connect needs. It holds until Close, across restarts of the server.
func (e *Embedded) URL() string { return e.server.socket.url() }

// Close stops the server and waits for it, unless another process still uses it.
func (e *Embedded) Close() error { return e.close() }

// connect takes its turn to become one of the server's users and to see that it runs.
func (e *Embedded) connect(ctx context.Context) (*pgconn.PgConn, error) {
	ctx, cancel := context.WithTimeout(ctx, startTimeout)
	defer cancel()
	turn, err := e.server.folder.lock(ctx, turnLockName, syscall.LOCK_EX)
	if err != nil {
		return nil, err
	}
	defer turn.release()
	if e.users.File == nil {
		if err := e.join(ctx); err != nil {
			return nil, err
		}
	}
	if err := e.server.folder.trimLog(); err != nil {
		return nil, err
	}
	return e.server.ensure(ctx)
}

func (e *Embedded) join(ctx context.Context) (err error) {
	s := e.server
	if s.identity, err = identityFor(s.folder); err != nil {
		return err
	}
	if s.route, err = s.identity.routeTo(s.folder, hasProc()); err != nil {
		return err
	}
	// A server without users is an orphan on its way down, too late to adopt.
	if err := e.stopIfUnused(ctx); err != nil {
		return err
	}
	if e.users, err = s.folder.lock(ctx, usersLockName, syscall.LOCK_SH); err != nil {
		return err
	}
	e.lifeline, err = s.folder.openLifeline(syscall.O_RDWR)
	return err
}

func (e *Embedded) leave() error {
	ctx, cancel := context.WithTimeout(context.Background(), stopTimeout)
	defer cancel()
	turn, err := e.server.folder.lock(ctx, turnLockName, syscall.LOCK_EX)
	e.users.release()
	e.lifeline.Close()
	if err != nil {
		return err
	}
	defer turn.release()
	return e.stopIfUnused(ctx)
}

func (e *Embedded) stopIfUnused(ctx context.Context) error {
	if unused, err := e.server.folder.unheld(usersLockName); !unused {
		return err
	}
	return e.server.stop(ctx)
}
