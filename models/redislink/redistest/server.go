// Package redistest runs real Redis servers on loopback for tests.
package redistest

import (
	"context"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"
)

// Server is a Redis that keeps nothing on disk. It stops when the test ends.
type Server struct {
	// URL leads to it, and Client is connected to it.
	URL    string
	Client *redis.Client

	t       testing.TB
	args    []string
	port    int
	pid     int
	process *exec.Cmd
	input   io.Closer
}

// whileInputLasts runs a command until its input ends, as it does when the test binary dies.
const whileInputLasts = `"$@" >/dev/null & echo $!; read -r _; kill -KILL $!; wait`

// Start starts a server with further arguments.
func Start(t testing.TB, args ...string) *Server {
	t.Helper()
	return start(t, nil, args)
}

// start puts first before every option, where a configuration file must stand.
func start(t testing.TB, first, args []string) *Server {
	t.Helper()
	if _, err := exec.LookPath("redis-server"); err != nil {
		t.Fatal("redistest: Redis is not installed; `make test` installs it or says how to")
	}
	s := &Server{t: t, port: FreePort(t)}
	s.args = slices.Concat(first, []string{"--bind", "127.0.0.1", "--port", strconv.Itoa(s.port), "--save", "", "--dir", t.TempDir()}, args)
	address := "127.0.0.1:" + strconv.Itoa(s.port)
	s.URL, s.Client = "redis://"+address, redis.NewClient(&redis.Options{Addr: address, DialerRetries: 1})
	t.Cleanup(func() {
		s.Kill()
		_ = s.Client.Close()
	})
	s.Restart()
	return s
}

// Restart starts the server again after Kill, empty and on the same port.
func (s *Server) Restart() {
	s.t.Helper()
	s.process = exec.Command("/bin/sh", append([]string{"-c", whileInputLasts, "redistest", "redis-server"}, s.args...)...)
	input, err := s.process.StdinPipe()
	s.check(err)
	output, err := s.process.StdoutPipe()
	s.check(err)
	s.check(s.process.Start())
	s.input = input
	_, err = fmt.Fscan(output, &s.pid)
	s.check(err)
	s.await("Redis answers", func(ctx context.Context) bool {
		conn, err := net.Dial("tcp", s.Client.Options().Addr) // the client would log each refusal
		return err == nil && conn.Close() == nil && s.Client.Ping(ctx).Err() == nil
	})
}

// Kill ends the server at once.
func (s *Server) Kill() {
	if s.process != nil {
		_ = s.input.Close()
		_ = s.process.Wait() // it reports the kill
		s.process = nil
	}
}

// Pause makes the server hang until Resume.
func (s *Server) Pause() { s.check(syscall.Kill(s.pid, syscall.SIGSTOP)) }

// Resume ends a Pause.
func (s *Server) Resume() { s.check(syscall.Kill(s.pid, syscall.SIGCONT)) }

// ExpectKeysExpire fails the test unless the server has keys, and every one of them expires.
func (s *Server) ExpectKeysExpire() {
	s.t.Helper()
	keys, err := s.Client.Keys(context.Background(), "*").Result()
	s.check(err)
	if len(keys) == 0 {
		s.t.Error("Redis has no keys")
	}
	for _, key := range keys {
		if s.Client.PTTL(context.Background(), key).Val() == -1 {
			s.t.Errorf("%s never expires", key)
		}
	}
}

// StartCluster starts three servers that share the slots.
func StartCluster(t testing.TB) []*Server {
	t.Helper()
	const size, slots = 3, 16384
	servers, busPorts := make([]*Server, size), make([]int, size)
	for i := range servers {
		busPorts[i] = FreePort(t)
		s := Start(t, "--cluster-enabled", "yes", "--cluster-port", strconv.Itoa(busPorts[i]))
		servers[i] = s
		s.check(s.Client.ClusterAddSlotsRange(t.Context(), i*slots/size, (i+1)*slots/size-1).Err())
		for j := range i {
			s.check(s.Client.Do(t.Context(), "CLUSTER", "MEET", "127.0.0.1", servers[j].port, busPorts[j]).Err())
		}
	}
	for _, s := range servers {
		s.await("the cluster has formed", func(ctx context.Context) bool {
			return strings.Contains(s.Client.ClusterInfo(ctx).Val(), "cluster_state:ok")
		})
	}
	return servers
}

func (s *Server) await(what string, holds func(context.Context) bool) {
	s.t.Helper()
	ctx, cancel := context.WithTimeout(context.Background(), time.Minute)
	defer cancel()
	for !holds(ctx) {
		if ctx.Err() != nil {
			s.t.Fatalf("redistest: gave up waiting until %s", what)
		}
		time.Sleep(10 * time.Millisecond)
	}
}

func (s *Server) check(err error) {
	s.t.Helper()
	if err != nil {
		s.t.Fatalf("redistest: %v", err)
	}
}

// FreePort picks below the range from which the system gives ports out, so that nothing
// else is given it while the server is down.
func FreePort(t testing.TB) int {
	t.Helper()
	for range 100 {
		port := 10_000 + rand.IntN(20_000) //nolint:gosec // a port
		if listener, err := net.Listen("tcp", "127.0.0.1:"+strconv.Itoa(port)); err == nil {
			_ = listener.Close()
			return port
		}
	}
	t.Fatal("redistest: found no free port")
	return 0
}
