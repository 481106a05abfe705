package pgtest

import (
	"context"
	"errors"
	"io"
	"net/url"
	"os/exec"
	"sync"
	"sync/atomic"
	"syscall"

	"github.com/jackc/pgx/v5/pgxpool"

	"farebox/models/postgres"
)

const migratedTemplate = "migrated"

// sweep removes a directory once its input ends and the server in it has
// stopped. As a process of its own it still does so after a panic or a time-out.
const sweep = `read -r _
for _ in $(seq 100); do [ -e "$1/postgres/data/postmaster.pid" ] || break; sleep 0.1; done
rm -rf "$1"`

type server struct {
	start, makeTemplate func() error // each runs once

	dir          string
	sweeper      *exec.Cmd
	sweeperInput io.Closer
	embedded     *postgres.Embedded
	admin        *pgxpool.Pool
	databases    atomic.Int64
}

func newServer() *server {
	s := &server{}
	s.start, s.makeTemplate = sync.OnceValue(s.launch), sync.OnceValue(s.migrateTemplate)
	return s
}

func (s *server) launch() error {
	dir, err := makeTempDir()
	if err != nil {
		return err
	}
	sweeper := exec.Command("/bin/sh", "-c", sweep, "pgtest-sweep", dir)
	sweeper.SysProcAttr = &syscall.SysProcAttr{Setsid: true}
	if s.sweeperInput, err = sweeper.StdinPipe(); err != nil {
		return err
	}
	if err := sweeper.Start(); err != nil {
		return err
	}
	s.dir, s.sweeper = dir, sweeper
	ctx := context.Background()
	if s.embedded, err = postgres.StartEmbedded(ctx, postgres.EmbeddedOptions{DataDir: dir, MaxConnections: 300}); err != nil {
		return err
	}
	s.admin, err = postgres.Connect(ctx, s.embedded.URL())
	return err
}

func (s *server) migrateTemplate() error {
	if err := s.exec("CREATE DATABASE " + migratedTemplate + " TEMPLATE template0"); err != nil {
		return err
	}
	address, err := s.url(migratedTemplate)
	if err != nil {
		return err
	}
	pool, err := postgres.Connect(context.Background(), address)
	if err != nil {
		return err
	}
	defer pool.Close()
	return postgres.Migrate(context.Background(), pool)
}

func (s *server) exec(statement string) error {
	_, err := s.admin.Exec(context.Background(), statement)
	return err
}

func (s *server) url(database string) (string, error) {
	parsed, err := url.Parse(s.embedded.URL())
	if err != nil {
		return "", err
	}
	parsed.Path = "/" + database
	return parsed.String(), nil
}

func (s *server) close() (err error) {
	if s.admin != nil {
		s.admin.Close()
	}
	if s.embedded != nil {
		err = s.embedded.Close()
	}
	if s.sweeper != nil {
		err = errors.Join(err, s.sweeperInput.Close(), s.sweeper.Wait())
	}
	return err
}
