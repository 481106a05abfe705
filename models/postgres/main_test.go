package postgres_test

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	"farebox/models/postgres"
	"farebox/models/postgres/pgtest"
)

const holdVariable = "POSTGRES_TEST_HOLD"

func TestMain(m *testing.M) {
	if dir := os.Getenv(holdVariable); dir != "" {
		if err := hold(dir); err != nil {
			fmt.Println(err)
			os.Exit(1)
		}
		return
	}
	pgtest.Main(m)
}

// hold stands in for a Farebox process: it uses the server until its input ends, and outlives a Ctrl-C.
func hold(dir string) error {
	embedded, err := postgres.StartEmbedded(context.Background(), postgres.EmbeddedOptions{DataDir: dir})
	if err != nil {
		return err
	}
	signal.Notify(make(chan os.Signal, 1), os.Interrupt)
	fmt.Println(embedded.URL())
	_, _ = io.Copy(io.Discard, os.Stdin)
	return embedded.Close()
}

type holder struct {
	*exec.Cmd
	input io.Closer
	url   string
}

// startHolder runs hold in another process, as user if that is not nil.
func startHolder(t *testing.T, dir string, user *syscall.Credential) holder {
	t.Helper()
	program := must(os.Executable())
	if user != nil {
		reachable := filepath.Join(pgtest.TempDir(t), "holder")
		check(t, os.WriteFile(reachable, must(os.ReadFile(program)), 0o755))
		program = reachable
	}
	cmd := exec.Command(program)
	cmd.Dir = "/"
	cmd.Env = append(os.Environ(), holdVariable+"="+dir)
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true, Credential: user}
	input, output := must(cmd.StdinPipe()), must(cmd.StdoutPipe())
	check(t, cmd.Start())
	t.Cleanup(func() { input.Close(); _ = cmd.Wait() })
	line, _ := bufio.NewReader(output).ReadString('\n')
	if !strings.HasPrefix(line, "postgres://") {
		t.Fatalf("the other process did not start the server: %s", line)
	}
	return holder{cmd, input, strings.TrimSpace(line)}
}

func (h holder) kill(t *testing.T) {
	t.Helper()
	check(t, h.Process.Kill())
	_ = h.Wait()
}

func start(t *testing.T, options postgres.EmbeddedOptions) *postgres.Embedded {
	t.Helper()
	embedded, err := postgres.StartEmbedded(t.Context(), options)
	check(t, err)
	t.Cleanup(func() { check(t, embedded.Close()) })
	return embedded
}

func startIn(t *testing.T, dir string) *postgres.Embedded {
	t.Helper()
	return start(t, postgres.EmbeddedOptions{DataDir: dir})
}

func inCluster(dir string, names ...string) string {
	return filepath.Join(dir, "postgres", "data", filepath.Join(names...))
}

func postmasterPID(dir string) int {
	first, _, _ := strings.Cut(string(must(os.ReadFile(inCluster(dir, "postmaster.pid")))), "\n")
	return must(strconv.Atoi(first))
}

// ended counts a zombie, which a container's first process may never reap.
func ended(pid int) bool {
	if stat, err := os.ReadFile(fmt.Sprintf("/proc/%d/stat", pid)); err == nil {
		return strings.Contains(string(stat), ") Z ")
	}
	return syscall.Kill(pid, 0) != nil
}

// run returns the last statement's first value, if it has one.
func run(ctx context.Context, url, statements string) (string, error) {
	conn, err := pgx.Connect(ctx, url)
	if err != nil {
		return "", err
	}
	defer conn.Close(ctx)
	results, err := conn.PgConn().Exec(ctx, statements).ReadAll()
	if err != nil || len(results[len(results)-1].Rows) == 0 {
		return "", err
	}
	return string(results[len(results)-1].Rows[0][0]), nil
}

func query(t *testing.T, url, statements string) string {
	t.Helper()
	value, err := run(t.Context(), url, statements)
	check(t, err)
	return value
}

func wantQuery(t *testing.T, url, statements, want string) {
	t.Helper()
	if got := query(t, url, statements); got != want {
		t.Errorf("%s gives %q, want %q", statements, got, want)
	}
}

func wantError(t *testing.T, err error, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if err == nil || !strings.Contains(err.Error(), part) {
			t.Fatalf("got error %v, want one with %q", err, part)
		}
	}
}

func eventually(t *testing.T, what string, happened func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !happened(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting until %s", what)
		}
	}
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}
