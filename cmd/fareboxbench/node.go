package main

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/jackc/pgx/v5/pgxpool"

	"farebox/models/postgres"
)

const (
	readyTimeout = 10 * time.Minute // The first start may download PostgreSQL.
	stopTimeout  = time.Minute
)

// node is a real `farebox serve` on a temporary data directory, and our own way into its database.
type node struct {
	binary, dir, dataDir, address, adminToken string

	cmd    *exec.Cmd
	exited chan struct{}

	embedded *postgres.Embedded
	pool     *pgxpool.Pool
}

func startNode(ctx context.Context, binary, catalog string, flags ...string) (*node, error) {
	return (&node{binary: binary}).start(ctx, catalog, flags)
}

// startPeer starts another node on the same database.
func (n *node) startPeer(ctx context.Context, catalog string, flags ...string) (*node, error) {
	return (&node{binary: n.binary, dataDir: n.dataDir}).start(ctx, catalog, flags)
}

func (n *node) start(ctx context.Context, catalog string, flags []string) (_ *node, err error) {
	if n.dir, err = os.MkdirTemp("", "fareboxbench-"); err != nil {
		return nil, err
	}
	n.dataDir, n.adminToken = cmp.Or(n.dataDir, filepath.Join(n.dir, "data")), rand.Text()+rand.Text()
	if err = n.launch(catalog, flags); err == nil {
		err = n.join(ctx)
	}
	if err != nil {
		defer n.close()
		return nil, n.explain(fmt.Errorf("start farebox: %w", err))
	}
	return n, nil
}

func (n *node) logPath() string { return filepath.Join(n.dir, "serve.log") }

// command drops the caller's FAREBOX_* variables, which could name a real database.
func (n *node) command(ctx context.Context, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, n.binary, args...)
	cmd.Env = slices.DeleteFunc(os.Environ(), func(variable string) bool { return strings.HasPrefix(variable, "FAREBOX_") })
	cmd.Env = append(cmd.Env, "FAREBOX_ADMIN_TOKEN="+n.adminToken)
	return cmd
}

func (n *node) launch(catalog string, serveArgs []string) error {
	catalogPath := filepath.Join(n.dir, "farebox.yaml")
	if err := errors.Join(os.Chmod(n.dir, 0o711), os.WriteFile(catalogPath, []byte(catalog), 0o600)); err != nil {
		return err
	}
	var err error
	if n.address, err = freeAddress(); err != nil {
		return err
	}
	log, err := os.OpenFile(n.logPath(), os.O_CREATE|os.O_WRONLY, 0o600)
	if err != nil {
		return err
	}
	defer log.Close()
	args := append([]string{"serve", "--listen", n.address, "--data-dir", n.dataDir, "--catalog", catalogPath}, serveArgs...)
	cmd := n.command(context.Background(), args...)
	cmd.Stdout, cmd.Stderr = log, log
	if err := cmd.Start(); err != nil {
		return err
	}
	n.cmd, n.exited = cmd, make(chan struct{})
	go func() {
		_ = cmd.Wait() // stop reads the outcome.
		close(n.exited)
	}()
	return nil
}

func (n *node) waitUntilReady(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, readyTimeout)
	defer cancel()
	for n.call(ctx, http.MethodGet, "/readyz", "", nil) != nil {
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-n.exited:
			return errors.New(n.cmd.ProcessState.String())
		case <-time.After(50 * time.Millisecond):
		}
	}
	return nil
}

func (n *node) join(ctx context.Context) (err error) {
	if err := n.waitUntilReady(ctx); err != nil {
		return err
	}
	if !postgres.HasEmbeddedData(n.dataDir) {
		return errors.New("the benchmark can check the books only in the embedded database")
	}
	if n.embedded, err = postgres.StartEmbedded(ctx, postgres.EmbeddedOptions{DataDir: n.dataDir}); err != nil {
		return err
	}
	n.pool, err = postgres.Connect(ctx, n.embedded.URL())
	return err
}

func (n *node) peakMemory() int64 { return peakMemory(n.cmd.Process.Pid) }

// stop lets farebox drain, as a deploy would.
func (n *node) stop() error {
	_ = n.cmd.Process.Signal(syscall.SIGTERM)
	defer time.AfterFunc(stopTimeout, func() { _ = n.cmd.Process.Kill() }).Stop()
	<-n.exited
	if !n.cmd.ProcessState.Success() {
		return fmt.Errorf("farebox did not stop cleanly: %s", n.cmd.ProcessState)
	}
	return nil
}

// whileStopped lets work have the database to itself, and then starts farebox again.
func (n *node) whileStopped(ctx context.Context, catalog string, work func() error) error {
	if err := n.stop(); err != nil {
		return err
	}
	if err := work(); err != nil {
		return err
	}
	if err := n.launch(catalog, nil); err != nil {
		return err
	}
	return n.waitUntilReady(ctx)
}

// keptRedis reports whether farebox never fell back on limiting by itself.
func (n *node) keptRedis() bool {
	output, err := os.ReadFile(n.logPath())
	return err == nil && !strings.Contains(string(output), "Redis is down")
}

// explain adds the end of farebox's output, which is about to be deleted.
func (n *node) explain(err error) error {
	output, _ := os.ReadFile(n.logPath())
	return fmt.Errorf("%w\n%s", err, output[max(0, len(output)-4096):])
}

func (n *node) close() {
	if n.cmd != nil {
		_ = n.stop()
	}
	if n.pool != nil {
		n.pool.Close()
	}
	if n.embedded != nil {
		_ = n.embedded.Close()
	}
	_ = os.RemoveAll(n.dir)
}
