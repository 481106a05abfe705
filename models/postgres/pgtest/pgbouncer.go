package pgtest

import (
	"context"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"testing"
	"time"

	"github.com/jackc/pgx/v5/pgconn"
)

const pgBouncerConfig = `[databases]
%s = host=%s port=%d user=%s

[pgbouncer]
listen_addr = 127.0.0.1
listen_port = %d
unix_socket_dir =
auth_type = any
pool_mode = transaction
default_pool_size = 8
max_client_conn = 300
server_round_robin = 1
`

// whileInputLasts runs a command until its input ends, as it does when the test binary dies, and then kills its own
// process group. It starts the command again as a service manager would, since PgBouncer 1.18 can crash on a cancelled query.
const whileInputLasts = `while :; do "$@"; sleep 0.1; done & read -r _; kill -KILL 0`

// PgBouncer runs a real PgBouncer in transaction mode in front of the database
// at url. The URL that it returns has the setting that such a pooler needs.
func PgBouncer(t testing.TB, url string) string {
	t.Helper()
	// PgBouncer refuses to be root, and as another user could not reach the private socket.
	target, err := pgconn.ParseConfig(NewProxy(t, url).URL())
	check(t, err)
	address := freeAddress(t)
	dir := TempDir(t)
	file := filepath.Join(dir, "pgbouncer.ini")
	config := fmt.Sprintf(pgBouncerConfig, target.Database, target.Host, target.Port, target.User, address.Port)
	check(t, os.WriteFile(file, []byte(config), 0o600))
	check(t, os.Chmod(file, 0o644))
	log, err := os.Create(filepath.Join(dir, "pgbouncer.log"))
	check(t, err)
	defer log.Close()

	args := []string{"-c", whileInputLasts, "pgtest-pgbouncer", findPgBouncer(t)}
	if os.Geteuid() == 0 {
		args = append(args, "--user", "nobody")
	}
	cmd := exec.Command("/bin/sh", append(args, file)...)
	cmd.Stderr, cmd.SysProcAttr = log, &syscall.SysProcAttr{Setpgid: true}
	input, err := cmd.StdinPipe()
	check(t, err)
	check(t, cmd.Start())
	t.Cleanup(func() {
		input.Close()
		_ = cmd.Wait()
		if output, _ := os.ReadFile(log.Name()); t.Failed() {
			t.Logf("the end of PgBouncer's log:\n%s", output[max(0, len(output)-2000):])
		}
	})

	pooled := viaLoopback(t, url, address.String())
	if err := awaitDatabase(pooled.String()); err != nil {
		output, _ := os.ReadFile(log.Name())
		t.Fatalf("pgtest: PgBouncer did not start: %v\n%s", err, output)
	}
	query := pooled.Query()
	query.Set("default_query_exec_mode", "cache_describe")
	pooled.RawQuery = query.Encode()
	return pooled.String()
}

func findPgBouncer(t testing.TB) string {
	t.Helper()
	for _, name := range []string{"pgbouncer", "/usr/sbin/pgbouncer"} {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	t.Fatal("pgtest: PgBouncer is not installed; `make test` installs it or says how to")
	return ""
}

func freeAddress(t testing.TB) *net.TCPAddr {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	check(t, err)
	defer listener.Close()
	return listener.Addr().(*net.TCPAddr)
}

func awaitDatabase(url string) error {
	ctx, cancel := context.WithTimeout(context.Background(), 30*time.Second)
	defer cancel()
	for {
		conn, err := pgconn.Connect(ctx, url)
		if err == nil {
			return conn.Close(ctx)
		}
		select {
		case <-ctx.Done():
			return err
		case <-time.After(20 * time.Millisecond):
		}
	}
}
