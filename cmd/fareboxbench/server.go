package main

import (
	"context"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"time"

	"github.com/redis/go-redis/v9"
)

// server is an installed program that listens on loopback, with a temporary folder of its own.
type server struct {
	address, dir string
	cmd          *exec.Cmd
}

func startServer(ctx context.Context, program string, arguments func(*server) ([]string, error)) (s *server, err error) {
	s = new(server)
	if s.address, err = freeAddress(); err != nil {
		return nil, err
	}
	if s.dir, err = os.MkdirTemp("", "fareboxbench-"); err != nil {
		return nil, err
	}
	args, err := arguments(s)
	if err == nil {
		s.cmd = exec.Command(program, args...)
		err = s.cmd.Start()
	}
	if err != nil {
		_ = os.RemoveAll(s.dir)
		return nil, fmt.Errorf("start %s, which `make test` installs or names: %w", program, err)
	}
	for tries := 0; tries < 500 && ctx.Err() == nil; tries++ {
		if conn, err := net.Dial("tcp", s.address); err == nil {
			return s, conn.Close()
		}
		time.Sleep(20 * time.Millisecond)
	}
	s.close()
	return nil, fmt.Errorf("%s did not start", program)
}

func (s *server) close() {
	_ = s.cmd.Process.Kill()
	_ = s.cmd.Wait()
	_ = os.RemoveAll(s.dir)
}

func startRedis(ctx context.Context) (*server, error) {
	return startServer(ctx, "redis-server", func(s *server) ([]string, error) {
		host, port, err := net.SplitHostPort(s.address)
		return []string{"--bind", host, "--port", port, "--save", "", "--dir", s.dir}, err
	})
}

// hasWindows reports whether any call was counted in that Redis.
func hasWindows(ctx context.Context, address string) (bool, error) {
	client := redis.NewClient(&redis.Options{Addr: address})
	defer client.Close()
	keys, err := client.Keys(ctx, "*:window:*").Result()
	return len(keys) > 0, err
}

const nginxSettings = `daemon off; master_process off; pid nginx.pid; error_log stderr;
events { worker_connections 4096; }
http {
	access_log off; keepalive_requests 1000000000; default_type application/json;
	client_body_temp_path body; proxy_temp_path proxy; fastcgi_temp_path fastcgi; uwsgi_temp_path uwsgi; scgi_temp_path scgi;
	server { listen %s; return 200 '%s'; }
}`

func startNginx(ctx context.Context) (*server, error) {
	program, err := exec.LookPath("nginx")
	if err != nil {
		program = "/usr/sbin/nginx" // not on an ordinary user's PATH
	}
	return startServer(ctx, program, func(s *server) ([]string, error) {
		path := filepath.Join(s.dir, "nginx.conf")
		return []string{"-p", s.dir, "-c", path, "-e", "stderr"}, os.WriteFile(path, fmt.Appendf(nil, nginxSettings, s.address, upstreamBody), 0o600)
	})
}

func freeAddress() (string, error) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return "", err
	}
	return listener.Addr().String(), listener.Close()
}
